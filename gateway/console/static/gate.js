// Asks for a token.

import { token } from "./lib/api.js";
import { el, setText } from "./lib/dom.js";

export function gate(connect) {
  const input = el("input", { type: "password", required: true, autocomplete: "off" });
  const error = el("p.error", { role: "alert" });

  function onsubmit(event) {
    event.preventDefault();
    token.set(input.value.trim());
    input.value = "";
    connect();
  }

  const hint = el(
    "p.effect",
    "Give the supervisor's token, or the read-only one. Unless the operator set them, they are in ",
    el("code", "admin-token"),
    " and ",
    el("code", "read-token"),
    " in the gateway's data folder. It is kept for this tab only.",
  );
  const form = el(
    "form",
    { onsubmit },
    el("h2", "Market console"),
    el("div.fields", el("label", el("span", "Token"), input)),
    hint,
    error,
    el("footer", el("button.primary", "Open the console")),
  );
  return {
    node: el("div.gate", form),
    ask(cause) {
      setText(error, cause);
      input.focus();
    },
  };
}
