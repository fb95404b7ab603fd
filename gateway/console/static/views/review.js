// Trade review: what is flagged or asked for, with its range, its consents and its deadline.

import { action, details, el, facts, panel, setText } from "../lib/dom.js";
import { Feed, feedOf } from "../lib/feed.js";
import { count, listed, span, timeOf } from "../lib/format.js";
import { Table, command, number, text } from "../lib/table.js";
import { venue } from "../lib/venue.js";
import { cancelOutright, decide, isOutside, noteConsent, takeUp } from "./review-actions.js";
import { tradesTable } from "./trades.js";

const FLAGGED_SHOWN = 50;
const URGENT_MINUTES = 5;
const ORDER = ["open", "flagged"];

const isUndecided = (review) => ORDER.includes(review.status);
const rank = (review) => (isUndecided(review) ? ORDER.indexOf(review.status) : ORDER.length);
const statusTone = (review) => (isUndecided(review) ? "warn" : "quiet");
const minutesLeft = (review) =>
  (Date.parse(review.decide_by) - Date.parse(venue.overview.clock.time)) / 60_000;
const deadlineTone = (review) => minutesLeft(review) < URGENT_MINUTES && "bad";

function deadline(review) {
  if (!review.decide_by) return "";
  const left = minutesLeft(review);
  return `${timeOf(review.decide_by)}, ${left < 0 ? "overdue" : `${Math.floor(left)} min`}`;
}

export function review() {
  let wanted = null;
  const list = new Table({
    label: "Reviews",
    columns: [
      number("Trade", 60, (each) => each.trade),
      text("Status", 74, (each) => each.status, { tone: statusTone }),
      text("Symbol", null, (each) => each.symbol),
      number("Qty", 50, (each) => count(each.quantity), { wide: true }),
      number("Price", 70, (each) => each.price, { tone: (each) => isOutside(each) && "warn" }),
      number("Range", 132, (each) => span(each.low, each.high) || "none"),
      text("Parties", 130, (each) => each.parties.join(", "), { wide: true }),
      number("Agree", 56, (each) => `${each.consents.length} of ${each.parties.length}`),
      text("Decide by", 124, deadline, { tone: deadlineTone }),
    ],
    key: (each) => each.trade,
    empty: "No trade is flagged or under review today.",
    picks: (rows) => rows[0],
    onSelect: () => detail.show(list.item),
  });
  const detail = reviewDetail(() => list.item);
  const trades = tradesTable({ empty: "No recent trade.", withSymbols: true });
  const more = el("span.hint");

  const reviewsFeed = new Feed(
    () => `reviews?flagged=${FLAGGED_SHOWN}&stops=false`,
    (reviews) => {
      list.show(reviews.sort((one, other) => rank(one) - rank(other)));
      if (wanted) list.select(wanted);
      wanted = null;
      detail.show(list.item);
      const flagged = venue.overview.awaiting.flagged_trade;
      setText(
        more,
        flagged > FLAGGED_SHOWN ? `${FLAGGED_SHOWN} of ${count(flagged)} flagged trades` : "",
      );
    },
  );
  const node = el(
    "div.view.with-details",
    el(
      "div.column",
      panel(
        "Flagged and reviewed trades",
        [more, action("Review a trade by number…", () => takeUp(null))],
        list.node,
      ),
      panel("Recent trades", [], trades.node),
    ),
    detail.node,
  );
  return {
    name: "review",
    title: "Review",
    node,
    feeds: [reviewsFeed, feedOf(trades, "trades")],
    awaiting: (counts) => counts.review + counts.flagged_trade,
    open(trade) {
      wanted = Number(trade);
      history.replaceState(null, "", "#review");
    },
  };
}

function reviewDetail(current) {
  const title = el("h3");
  const lines = facts([
    ["Status", (each) => each.status, statusTone],
    ["Traded at", (each) => timeOf(each.traded_at)],
    ["Reference", (each) => each.reference],
    ["Range", rangeInWords, (each) => isOutside(each) && "warn"],
    [
      "Asked by",
      (each) => (each.status === "flagged" ? "nobody yet" : each.asked_by || "the supervisor"),
    ],
    ["Reason", (each) => each.reason],
    ["Goes with it", companions],
    ["Decide by", deadline, deadlineTone],
    [
      "Decision",
      (each) => (each.new_price ? `now at ${each.new_price}: ${each.decision}` : each.decision),
    ],
  ]);
  const parties = new Table({
    label: "Parties",
    columns: [
      text("Party", 80, (each) => each.firm),
      text("Cancelling", null, (each) => (each.agrees ? "agrees" : "has not agreed"), {
        tone: (each) => (each.agrees ? "good" : "quiet"),
      }),
      command(
        120,
        (each) => each.mayChange && (each.agrees ? "Withdraw…" : "Note consent…"),
        (each) => noteConsent(current(), each.firm, !each.agrees),
      ),
    ],
    key: (each) => each.firm,
  });
  const take = action("Take up…", () => takeUp(current()));
  const rule = action("Decide…", () => decide(current()), { class: "action primary" });
  const cancel = action("Cancel outright…", () => cancelOutright(current()));
  const body = details(
    "Select a trade to see its range and its parties.",
    title,
    lines.node,
    parties.node,
    el("div.buttons", rule, take, cancel),
  );

  function show(review) {
    body.show(review);
    if (!review) return;
    const { status, consents } = review;
    setText(
      title,
      `Trade ${review.trade}: ${count(review.quantity)} ${review.symbol} at ${review.price}`,
    );
    lines.show(review);
    parties.show(
      review.parties.map((firm) => ({
        firm,
        agrees: consents.includes(firm),
        mayChange: status !== "cancelled",
      })),
    );
    take.hidden = status !== "flagged";
    rule.hidden =
      !isUndecided(review) && (status === "cancelled" || consents.length < review.parties.length);
    cancel.hidden = status === "cancelled";
  }

  return { node: panel("Review", [], body.node), show };
}

function rangeInWords(review) {
  if (review.low == null) return "it has none";
  return `${span(review.low, review.high)}; the trade is ${isOutside(review) ? "outside" : "inside"}`;
}

function companions({ status, trade, trades, stop_trades, burst }) {
  const others = trades.filter((each) => each !== trade);
  const parts = [
    others.length && `${burst ? "a burst, with " : ""}trades ${listed(others, 10)}`,
    stop_trades.length && `if cancelled, the stops' trades ${listed(stop_trades, 10)}`,
    status === "flagged" && "take it up to see any stops that it fired",
  ];
  return parts.filter(Boolean).join("; ");
}
