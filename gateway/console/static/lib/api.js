// The token, and calls to the gateway.

const KEY = "mx-fix-gateway token";
const READ_TIMEOUT_MS = 8000;

export const token = {
  get: () => sessionStorage.getItem(KEY),
  set: (value) => sessionStorage.setItem(KEY, value),
  forget: () => sessionStorage.removeItem(KEY),
};

/** Moves a link's token from the address bar to this tab's storage. Returns whether it had one. */
export function takeTokenFromLink() {
  if (!location.hash.startsWith("#token=")) return false;
  token.set(unescaped(location.hash.slice("#token=".length)));
  history.replaceState(null, "", location.pathname);
  return true;
}

export function unescaped(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Its `status` is 0 if the gateway did not answer. */
export class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** ``path`firms/${code}/block` `` escapes what is put in. */
export function path(parts, ...values) {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

async function call(address, options, silence) {
  // A header is bytes, and the gateway compares the token's UTF-8.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token.get() ?? ""));
  const headers = { Authorization: `Bearer ${bytes}` };
  let response, content;
  try {
    response = await fetch(`api/${address}`, { headers, ...options });
    content = await response.blob();
  } catch {
    throw new ApiError(0, silence);
  }
  if (!response.ok) throw new ApiError(response.status, causeIn(await content.text()));
  const costMs = Number(response.headers.get("Server-Timing")?.split("dur=")[1] ?? 0);
  return { content, costMs };
}

function causeIn(text) {
  try {
    // The API names a field by its whole path, which a form has no use for.
    return JSON.parse(text).detail.replace(/(^|; )body(\.|: )(Value error, )?/g, "$1");
  } catch {
    return text.slice(0, 200) || "The gateway gave no cause.";
  }
}

export async function get(address) {
  const options = { signal: AbortSignal.timeout(READ_TIMEOUT_MS) };
  const { content, costMs } = await call(address, options, "The gateway does not answer.");
  return { value: JSON.parse(await content.text()), costMs };
}

export async function post(address, body = {}) {
  const silence = "The gateway did not answer. Check whether this took effect before trying again.";
  const { content } = await call(address, { method: "POST", body: JSON.stringify(body) }, silence);
  return JSON.parse(await content.text());
}

export async function download(address, name) {
  const { content } = await call(address, {}, "The gateway does not answer.");
  const link = document.createElement("a");
  [link.href, link.download] = [URL.createObjectURL(content), name];
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** On a replicated journal, the FIX address of the gateway that has the lease. */
export async function leader() {
  const health = fetch("api/health", { signal: AbortSignal.timeout(READ_TIMEOUT_MS) });
  return health
    .then((response) => response.json())
    .then(
      (each) => each.leader,
      () => null,
    );
}
