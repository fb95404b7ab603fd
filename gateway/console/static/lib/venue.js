// What all views share: the latest overview, and the line that tells of an action's outcome.

import { el, setText } from "./dom.js";

const NOTICE_MS = 10_000;

export const venue = { overview: null };
export const mayAct = () => venue.overview?.role === "supervisor";

export const notice = el("span.notice", { role: "status" });
let timer = null;

export function announce(text) {
  setText(notice, text);
  clearTimeout(timer);
  timer = setTimeout(() => setText(notice, ""), NOTICE_MS);
}
