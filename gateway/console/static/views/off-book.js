// What needs approval: trades made off the book, and guaranteed crosses.

import { path, post } from "../lib/api.js";
import { REASON, confirmAction } from "../lib/dialog.js";
import { action, details, el, facts, panel, setText } from "../lib/dom.js";
import { Feed, feedOf } from "../lib/feed.js";
import { count, momentOf, timeOf, words } from "../lib/format.js";
import { Table, command, number, text } from "../lib/table.js";

const STATUSES = {
  matched: "awaits your decision",
  "one-sided": "awaits the other firm",
  approved: "awaits the closing price",
};
const KINDS = {
  block: "block",
  "block-at-close": "block at the close",
  physical: "exchange for physical",
  risk: "exchange for risk",
  substitution: "substitution",
  "riskless-basis": "riskless basis cross",
};
const EVIDENCE = {
  account: "Account",
  account_type: "Account type",
  counterparty: "Counterparty",
  report_id: "Report id",
  final_price: "Final price",
  against: "Other leg",
  underlying: "Its underlying",
  dollars: "Its value, $",
  correlation: "Correlation",
  weight_percent: "Index weight, %",
  names_percent: "Index names, %",
  sulphur_percent: "Sulphur, %",
  api_gravity: "API gravity",
  accounts_differ_in: "Accounts differ in",
};

const statusOf = (trade) => STATUSES[trade.status] ?? trade.status;
const statusTone = (trade) =>
  trade.status === "matched" ? "warn" : !STATUSES[trade.status] && "quiet";
const sideOf = (trade, side) => trade.sides.find((each) => each.side === side);
const firmOn = (trade, side) => sideOf(trade, side)?.firm ?? trade.sides[0].counterparty;
const nameOf = (trade) => `${KINDS[trade.kind]} no. ${trade.id}`;
const termsOf = (trade) => `${count(trade.quantity)} ${trade.symbol} at ${trade.price}`;

export function offBook() {
  const list = new Table({
    label: "Off-book trades",
    columns: [
      number("No.", 44, (each) => each.id),
      text("Made", 68, (each) => timeOf(each.time), { tone: () => "quiet", wide: true }),
      text("Kind", 98, (each) => words(each.kind)),
      text("Symbol", null, (each) => each.symbol),
      number("Qty", 56, (each) => count(each.quantity)),
      number("Price", 70, (each) => each.price),
      text("Buyer", 56, (each) => firmOn(each, "buy")),
      text("Seller", 56, (each) => firmOn(each, "sell")),
      text("Status", 150, statusOf, { tone: statusTone }),
    ],
    key: (each) => each.id,
    empty: "No trade has been reported off the book today.",
    picks: (rows) => rows.find((each) => each.status === "matched"),
    onSelect: () => detail.show(list.item),
  });
  const detail = tradeDetail(() => list.item);
  const crosses = crossesTable();
  const tradesFeed = new Feed(
    () => "off-book-trades",
    (trades) => {
      list.show(trades);
      detail.show(list.item);
    },
  );
  const lists = [
    panel("Off-book trades", [], list.node),
    panel("Guaranteed crosses", [], crosses.node),
  ];
  return {
    name: "off-book",
    title: "Off-book",
    node: el("div.view.with-details", el("div.column", lists), detail.node),
    feeds: [tradesFeed, feedOf(crosses, "guaranteed-crosses")],
    awaiting: (counts) => counts.off_book + counts.guaranteed_cross,
  };
}

function tradeDetail(current) {
  const title = el("h3");
  const lines = facts([
    ["Status", statusOf, statusTone],
    ["Made at", (each) => momentOf(each.time)],
    ["Market now", (each) => each.market_price],
    ["Outcome", (each) => (each.trade ? `trade ${each.trade}` : each.reason)],
  ]);
  const evidence = new Table({
    label: "What each side reported",
    columns: [
      text("As reported", 118, (each) => each.label, { tone: () => "quiet" }),
      text("Buyer", null, (each) => each.buy),
      text("Seller", null, (each) => each.sell),
    ],
    key: (each) => each.label,
  });
  evidence.node.classList.add("wraps");
  const approval = action("Approve…", () => approve(current()), { class: "action primary" });
  const refusal = action("Refuse…", () => refuse(current()));
  const note = el(
    "p.hint",
    "What a firm says of the other leg has passed the rule's limits, and is not verified.",
  );
  const body = details(
    "Select a trade to see what each side reported.",
    title,
    lines.node,
    evidence.node,
    note,
    el("div.buttons", approval, refusal),
  );

  function show(trade) {
    body.show(trade);
    if (!trade) return;
    setText(title, `${nameOf(trade)}: ${termsOf(trade)}`);
    lines.show(trade);
    const [buy, sell] = ["buy", "sell"].map((name) => {
      const side = sideOf(trade, name);
      const dollars = count(side?.other_leg.dollars);
      return side ? { ...side, ...side.other_leg, dollars } : { firm: "no report yet" };
    });
    const rows = Object.entries({ firm: "Firm", ...EVIDENCE }).map(([name, label]) => ({
      label,
      buy: buy[name],
      sell: sell[name],
    }));
    evidence.show(rows.filter((each) => each.buy || each.sell));
    note.hidden = !buy.against && !sell.against;
    approval.hidden = trade.status !== "matched";
    refusal.hidden = !STATUSES[trade.status];
  }

  return { node: panel("Evidence", [], body.node), show };
}

function approve(trade) {
  const when = trade.kind === "block-at-close" ? "once both have reported the close" : "at once";
  confirmAction({
    title: `Approve ${nameOf(trade)}`,
    says: () =>
      `${firmOn(trade, "buy")} buys ${termsOf(trade)} from ${firmOn(trade, "sell")}, and both get a ` +
      `fill ${when}. It counts toward volume and positions, and toward no price.`,
    verb: "Approve",
    run: async () =>
      `Off-book trade ${trade.id} is ${(await post(path`off-book-trades/${trade.id}/approval`)).status}.`,
  });
}

function refuse(trade) {
  confirmAction({
    title: `Refuse ${nameOf(trade)}`,
    fields: [REASON],
    says: () =>
      `The ${termsOf(trade)} do not trade. A firm that reported by FIX is told your reason.`,
    verb: "Refuse",
    grave: true,
    async run(values) {
      await post(path`off-book-trades/${trade.id}/refusal`, values);
      return `Off-book trade ${trade.id} is refused.`;
    },
  });
}

const sidesOf = (sides) =>
  sides.map((each) => `${each.firm} ${each.side}s ${count(each.quantity)}`).join(", ");

function crossesTable() {
  return new Table({
    label: "Guaranteed crosses",
    columns: [
      text("CrossID", 80, (each) => each.cross_id, { wide: true }),
      text("Strategy", null, (each) => each.symbol),
      number("Price", 56, (each) => each.price),
      text("Principals", null, (each) => sidesOf(each.principals)),
      text("Market makers", null, (each) => sidesOf(each.market_makers) || "none", { wide: true }),
      command(80, (each) => each.principals.length > 1 && "Approve…", approveCross),
      command(74, () => "Refuse…", refuseCross),
    ],
    key: (each) => each.id,
    empty: "No guaranteed cross is waiting.",
  });
}

function approveCross(cross) {
  const makers = cross.market_makers.length
    ? `Market makers (${sidesOf(cross.market_makers)}) fill first, up to their share; the principals trade the rest.`
    : "No market maker has joined, so the principals trade it all.";
  confirmAction({
    title: `Approve the guaranteed cross ${cross.cross_id}`,
    says: () => `${cross.symbol} trades at ${cross.price}: ${sidesOf(cross.principals)}. ${makers}`,
    verb: "Approve",
    async run() {
      const { market_makers_took } = await post(path`guaranteed-crosses/${cross.id}/approval`);
      return `The cross has traded; market makers took ${count(market_makers_took)}.`;
    },
  });
}

function refuseCross(cross) {
  confirmAction({
    title: `Refuse the guaranteed cross ${cross.cross_id}`,
    fields: [REASON],
    says: () =>
      `Nothing trades. All its orders in ${cross.symbol} are cancelled, with your reason.`,
    verb: "Refuse",
    grave: true,
    async run(values) {
      await post(path`guaranteed-crosses/${cross.id}/refusal`, values);
      return `The cross ${cross.cross_id} is refused.`;
    },
  });
}
