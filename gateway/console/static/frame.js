// The bars above and below every view: what awaits a decision, the clock, and the connection.

import { showKeys } from "./keys.js";
import { post, token } from "./lib/api.js";
import { confirmAction } from "./lib/dialog.js";
import { action, button, el, setText, setTone } from "./lib/dom.js";
import { count, countIfAny, dayOf, momentOf, plural, timeOf } from "./lib/format.js";
import { Rates } from "./lib/rates.js";
import { notice, venue } from "./lib/venue.js";

export function frame(views) {
  const [name, kind] = [el("strong", "Console"), el("span.tag")];
  const badges = views.map((view) => view.awaiting && el("span.badge"));
  const links = views.map((view, at) => el("a", { href: `#${view.name}` }, view.title, badges[at]));
  const [day, time, frozen] = [el("span.wide"), el("time"), el("span.tag")];
  const move = action("Move…", moveClock, { "aria-keyshortcuts": "c", hidden: true });
  const clock = el("div.clock", { title: "The market clock" }, frozen, day, time, move);

  const [state, trouble] = [el("span.state"), el("span.trouble", { role: "alert" })];
  const [waiting, halts] = [el("a.count"), el("a.count", { href: "#market" })];
  const [blocked, flow] = [el("a.count", { href: "#firms" }), el("span.flow.wide")];
  const keys = button("Keys", showKeys, { "aria-keyshortcuts": "?" });
  const rates = new Rates();

  function show(overview) {
    const { clock, role } = overview;
    setText(name, [overview.venue, overview.partition].filter(Boolean).join(" · "));
    setText(kind, overview.sandbox ? "sandbox" : "");
    setText(day, dayOf(clock.time));
    setText(time, timeOf(clock.time));
    setText(frozen, clock.frozen ? "frozen" : "");
    move.hidden = !overview.clock_is_set;

    const counts = views.map((view) => view.awaiting?.(overview.awaiting) ?? 0);
    const total = counts.reduce((sum, each) => sum + each);
    counts.forEach(
      (each, at) => badges[at] && setText(badges[at], each > 99 ? "99+" : countIfAny(each)),
    );
    waiting.href = `#${views[Math.max(0, counts.findIndex(Boolean))].name}`;
    showCount(waiting, total, `${count(total)} to decide`, "Nothing to decide", "warn");
    showCount(halts, overview.halts, plural(overview.halts, "halt"), "No halts", "bad");
    const firms = overview.blocked_firms;
    showCount(blocked, firms, `${plural(firms, "firm")} blocked`, "No firm blocked", "bad");
    document.title = `${total ? `(${total}) ` : ""}${name.textContent} console`;

    setText(state, role === "reader" ? "Live, read-only" : "Live");
    setText(trouble, "");
    const totals = { orders: "last_order", trades: "last_trade", refusals: "refusals" };
    const flows = Object.entries(totals).map(
      ([noun, field]) => `${count(rates.of(noun, overview[field]) ?? 0)} ${noun}/s`,
    );
    setText(flow, flows.join(" · "));
  }

  function showTrouble(cause, leader) {
    const last = venue.overview && `What is shown is from ${timeOf(venue.overview.clock.time)}.`;
    const sentence = cause[0].toUpperCase() + cause.slice(1).replace(/\.?$/, ".");
    const leading = leader && !cause.includes(leader) && `The leader takes FIX on ${leader}.`;
    setText(trouble, [sentence, leading, last, "Trying again…"].filter(Boolean).join(" "));
    setText(state, document.body.dataset.state === "standby" ? "Not serving" : "No connection");
    document.title = `${state.textContent} · ${name.textContent}`;
  }

  return {
    top: el("header.top", el("div.name", name, kind), el("nav", links), clock, trouble),
    bottom: el(
      "footer.bottom",
      state,
      waiting,
      halts,
      blocked,
      notice,
      flow,
      keys,
      button("Lock", lock),
    ),
    show,
    showTrouble,
    mark(current) {
      links.forEach((link, at) => (link.ariaCurrent = views[at] === current ? "page" : null));
    },
  };
}

function showCount(node, number, some, none, tone) {
  setText(node, number ? some : none);
  setTone(node, number ? tone : "quiet");
}

function lock() {
  token.forget();
  location.reload();
}

function moveClock() {
  const { time } = venue.overview.clock;
  const soon = new Date(Date.parse(`${time.slice(0, 16)}Z`) + 5 * 60_000).toISOString();
  confirmAction({
    title: "Move the market clock",
    fields: [
      { name: "time", label: "To", kind: "moment", value: soon.slice(0, 16), required: true },
    ],
    says: () =>
      `It is ${momentOf(time)} in Montréal. All that falls due on the way happens, in order: ` +
      "auctions, expiry, settlement. A new trading day logs every session out. It never moves back.",
    verb: "Move the clock",
    run: async (values) => `The clock is at ${momentOf((await post("clock", values)).time)}.`,
  });
}
