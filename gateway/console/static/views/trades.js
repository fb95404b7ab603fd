// Recent trades, each of which can be taken up for review.

import { count, timeOf } from "../lib/format.js";
import { Table, command, number, text } from "../lib/table.js";
import { takeUp } from "./review-actions.js";

const flagTone = (trade) => trade.flagged && "warn";

export function tradesTable({ empty, withSymbols = false }) {
  const columns = [
    text("Time", 68, (each) => timeOf(each.time), { tone: () => "quiet" }),
    number("Trade", 68, (each) => each.trade, { tone: () => "quiet", wide: !withSymbols }),
    withSymbols && text("Symbol", 130, (each) => each.symbol),
    number("Qty", 50, (each) => count(each.quantity)),
    number("Price", 70, (each) => each.price, { tone: flagTone }),
    text("Buyer", 58, (each) => each.buyer),
    text("Seller", 58, (each) => each.seller),
    text("Kind", null, (each) => (each.flagged ? `${each.kind}, flagged` : each.kind), {
      tone: (each) => flagTone(each) || (each.kind === "book" && "quiet"),
    }),
    command(
      72,
      () => "Review…",
      (each) => takeUp({ ...each, parties: [each.buyer, each.seller] }),
    ),
  ].filter(Boolean);
  return new Table({ label: "Trades", columns, key: (each) => each.trade, live: true, empty });
}
