// The settlement register: each price with its step, and what waits and why.

import { post } from "../lib/api.js";
import { confirmAction } from "../lib/dialog.js";
import { action, details, el, facts, filter, panel, setText, toggle } from "../lib/dom.js";
import { Feed } from "../lib/feed.js";
import { count, momentOf, plural } from "../lib/format.js";
import { Table, command, number, text } from "../lib/table.js";
import { closingLists } from "./closing.js";

const waits = (entry) => entry.price == null;
const waitTone = (entry) => waits(entry) && "warn";

export function settlement() {
  let entries = [];
  const [search, waiting] = [filter("Filter the register", show), toggle("Waiting", show)];
  const summary = el("span.hint.wide");
  const list = new Table({
    label: "Settlement register",
    columns: [
      text("Symbol", 132, (each) => each.symbol),
      number("Price", 72, (each) => each.price ?? "waits", { tone: waitTone }),
      text("Step", 148, (each) => each.step),
      text("How, or what is missing", null, (each) => each.detail, {
        tone: (each) => !waits(each) && "quiet",
      }),
      command(56, () => "Set…", setPrice),
    ],
    key: (each) => each.symbol,
    empty: () =>
      entries.length
        ? "No entry passes the filter."
        : "Nothing has been settled yet. Each contract gets an entry at its settlement time.",
    picks: (rows) => rows.find(waits),
    onSelect: () => detail.show(current()),
  });
  const current = () => entries.find((each) => each.symbol === list.selected);
  const detail = entryDetail(current);
  const closing = closingLists();

  function show() {
    const passes = (each) =>
      search.passes(each.symbol, each.step) && (waits(each) || !waiting.isOn());
    list.show(entries.filter(passes));
    detail.show(current());
    const left = entries.filter(waits).length;
    setText(
      summary,
      entries.length
        ? `${entries[0].day}: ${count(entries.length - left)} settled, ${count(left)} waiting`
        : "",
    );
  }

  const tools = [summary, waiting.node, search.node, action("Set a price…", () => setPrice(null))];
  return {
    name: "settlement",
    title: "Settlement",
    node: el(
      "div.view.with-details.settlement",
      el(
        "div.column",
        panel("Register", tools, list.node),
        el("div.pair", closing.basis, closing.finals),
      ),
      el("div.column", detail.node, closing.inputs),
    ),
    feeds: [
      new Feed(
        () => "settlements",
        (readings) => ((entries = readings), show()),
      ),
      ...closing.feeds,
    ],
    awaiting: (counts) => counts.settlement,
  };
}

function entryDetail(current) {
  const title = el("h3");
  const lines = facts([
    ["Price", (each) => each.price ?? "it waits", waitTone],
    ["Step", (each) => each.step],
    ["Why", (each) => each.detail],
    ["Entered", (each) => momentOf(each.time)],
    [
      "Trades counted",
      (each) =>
        count(each.trade_count) +
        (each.trade_count > each.trades.length ? `; the last ${each.trades.length} are below` : ""),
    ],
  ]);
  const behind = new Table({
    label: "Behind the price",
    columns: [
      text("Behind the price", null, (each) => each.name),
      number("Qty", 60, (each) => count(each.quantity)),
      number("Price", 80, (each) => each.price),
    ],
    key: (each) => `${each.name} ${each.price}`,
  });
  const buttons = el(
    "div.buttons",
    action("Set the price…", () => setPrice(current())),
  );
  const body = details(
    "Select an entry to see what is behind it.",
    title,
    lines.node,
    buttons,
    behind.node,
  );

  function show(entry) {
    body.show(entry);
    if (!entry) return;
    setText(title, `${entry.symbol}, ${entry.day}`);
    lines.show(entry);
    const quotes = entry.quotes.map((each) => ({
      ...each,
      name: `${each.side}, shown for ${plural(each.shown_seconds, "second")}`,
    }));
    const rows = [
      ...quotes,
      ...entry.trades.map((each) => ({ ...each, name: `trade ${each.trade}` })),
    ];
    behind.node.hidden = !rows.length;
    behind.show(rows);
  }

  return { node: panel("Entry", [], body.node), show };
}

/** Without an entry, it asks for the symbol. */
function setPrice(entry) {
  const replaced = entry?.price ? `, in place of ${entry.price}` : "";
  confirmAction({
    title: entry ? `Set the settlement price of ${entry.symbol}` : "Set a settlement price",
    fields: [
      !entry && { name: "symbol", label: "Symbol", kind: "symbol", required: true },
      { name: "price", label: "Price", kind: "price", required: true },
      { name: "criteria", label: "Criteria", required: true, hint: "for the register" },
    ].filter(Boolean),
    says: ({ symbol = entry?.symbol ?? "The contract", price = "your price" }) =>
      `${symbol} settles at ${price} for ${entry?.day ?? "the day of its latest entry, or else the previous day"}${replaced}. ` +
      "It goes out on market data and centres the next band, and prices that lean on it are worked out again.",
    verb: "Set the price",
    async run(values) {
      const set = await post("settlements", { symbol: entry?.symbol, day: entry?.day, ...values });
      return `${set.symbol} is settled at ${set.price} for ${set.day}.`;
    },
  });
}
