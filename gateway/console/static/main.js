// Joins the frame, the views and the connection. Each view is built once, and polls while it shows.

import { frame } from "./frame.js";
import { gate } from "./gate.js";
import { listenToKeys } from "./keys.js";
import { leader, takeTokenFromLink, token, unescaped } from "./lib/api.js";
import { el } from "./lib/dom.js";
import { Feed } from "./lib/feed.js";
import { venue } from "./lib/venue.js";
import { firms } from "./views/firms.js";
import { market } from "./views/market.js";
import { offBook } from "./views/off-book.js";
import { refusals } from "./views/refusals.js";
import { reports } from "./views/reports.js";
import { review } from "./views/review.js";
import { sessions } from "./views/sessions.js";
import { settlement } from "./views/settlement.js";

// A view is {name, title, node, feeds}, and may have `open(argument)` and `awaiting(counts)`.
const builders = [market, refusals, sessions, firms, review, offBook, settlement, reports];
const views = builders.map((build) => build());
const bars = frame(views);
const entrance = gate(connect);
const main = el(
  "main",
  views.map((view) => view.node),
);
let current = null;

const overview = new Feed(() => "overview", onOverview, { fail: onFailure, whileHidden: true });

function connect() {
  if (token.get()) overview.start();
  else lock("");
}

function onOverview(reading) {
  venue.overview = reading;
  Object.assign(document.body.dataset, { role: reading.role, sandbox: reading.sandbox });
  bars.show(reading);
  if (document.body.dataset.state === "live") return;
  document.body.dataset.state = "live";
  route();
}

async function onFailure({ status, message }) {
  if (status === 401) {
    token.forget();
    lock("This gateway does not know that token. A start-up link ends with its process.");
    return;
  }
  current?.feeds.forEach((feed) => feed.stop());
  document.body.dataset.state = status === 503 ? "standby" : "lost";
  const leading = status === 503 && (await leader());
  if (document.body.dataset.state !== "live") bars.showTrouble(message, leading);
}

function lock(cause) {
  overview.stop();
  current?.feeds.forEach((feed) => feed.stop());
  document.querySelector("dialog")?.close();
  document.body.dataset.state = "locked";
  document.title = "Console";
  entrance.ask(cause);
}

function route() {
  const [name, argument] = location.hash.slice(1).split("/");
  const [before, hadFocus] = [current, main.contains(document.activeElement)];
  current = views.find((view) => view.name === name) ?? views[0];
  before?.feeds.forEach((feed) => feed.stop());
  for (const view of views) view.node.inert = view !== current;
  bars.mark(current);
  if (document.body.dataset.state === "live") {
    current.open?.(argument && unescaped(argument));
    current.feeds.forEach((feed) => feed.start());
  }
  if (current !== before && (hadFocus || document.activeElement === document.body)) {
    // Not a field, which would take the next key for its text.
    current.node.querySelector("table")?.focus({ preventScroll: true });
  }
}

document.body.append(bars.top, main, bars.bottom, entrance.node);
addEventListener("hashchange", () => (takeTokenFromLink() ? connect() : route()));
listenToKeys(views, () => current);
takeTokenFromLink();
route();
connect();
