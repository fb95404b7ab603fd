// The market: all instruments, and the book, prices and trades of one.

import { path } from "../lib/api.js";
import { action, el, facts, filter, panel, setText, setTone, toggle } from "../lib/dom.js";
import { Feed } from "../lib/feed.js";
import * as format from "../lib/format.js";
import { Table, number, text } from "../lib/table.js";
import { activity, committedOrders } from "./activity.js";
import { chart } from "./chart.js";
import { halt, haltsInForce } from "./halts.js";
import { ladder } from "./ladder.js";
import { ticket } from "./ticket.js";

const { changeTone, countIfAny, padded, phaseTone } = format;
const QUIET = { tone: () => "quiet", wide: true };

const COLUMNS = [
  text("Symbol", null, (each) => each.symbol),
  text("Phase", 88, (each) => each.phase, { tone: phaseTone }),
  number("Last", 64, (each) => padded(each.last, each.tick)),
  number("Change", 58, format.change, { tone: changeTone, wide: true }),
  number("Volume", 64, (each) => countIfAny(each.volume), { wide: true }),
  number("Band or collar", 166, limitsOf, QUIET),
];

const STATISTICS = [
  ["Last", (book) => padded(book.last, book.tick)],
  ["Change", format.change, changeTone],
  ["Open", (book) => padded(book.open, book.tick)],
  ["High", (book) => padded(book.high, book.tick)],
  ["Low", (book) => padded(book.low, book.tick)],
  ["Volume", (book) => format.count(book.volume)],
  ["Prev. settle", (book) => padded(book.previous_settlement, book.tick)],
];

const isActive = (each) => each.volume || each.open_orders || each.phase === "halted";

function limitsOf({ limits, tick }) {
  return (
    limits && `${format.span(padded(limits.low, tick), padded(limits.high, tick))} ${limits.kind}`
  );
}

function stageOf(book) {
  const notes = [
    book.session,
    book.no_cancel && "no cancels",
    book.needs_reference && "no reference price",
  ];
  return [book.phase, ...notes].filter(Boolean).join(" · ");
}

export function market() {
  let instruments = [];
  let leading = null;
  let book = null;
  const symbol = () => list.selected;

  const search = filter("Filter instruments", showList);
  const active = toggle("Active", showList);
  const list = new Table({
    label: "Instruments",
    columns: COLUMNS,
    key: (each) => each.symbol,
    empty: () =>
      instruments.length ? "No instrument passes the filter." : "Nothing is listed today.",
    picks: (all) => all[0],
    onSelect,
  });

  const [title, name, stage] = [el("h2.symbol"), el("span.name"), el("span.stage")];
  const haltButton = action("Halt…", () => book && halt(book, instruments), {
    "aria-keyshortcuts": "h",
  });
  const statistics = facts(STATISTICS, "statistics");
  const [prices, lists, halts, committed] = [
    chart(),
    activity(symbol),
    haltsInForce(),
    committedOrders(),
  ];
  const entry = ticket(symbol, lists.showTickets);
  const depth = ladder(entry.setPrice);

  const ofSymbol = (address) => () => symbol() && address();
  const bookFeed = new Feed(
    ofSymbol(() => path`instruments/${symbol()}?depth=20`),
    showBook,
    {
      fail: ({ status, message }) => status === 404 && showBook(null, message),
    },
  );
  const pricesFeed = new Feed(
    ofSymbol(() => path`instruments/${symbol()}/prices`),
    prices.showPoints,
  );
  const listFeed = new Feed(
    () => "instruments",
    (all) => {
      const isFirst = !instruments.length;
      instruments = inLastingOrder(all);
      showList();
      if (isFirst && list.item) list.select(symbol());
    },
  );

  /** Those that were active when the page opened come first. No row changes places after that. */
  function inLastingOrder(all) {
    leading ??= new Set(all.filter(isActive).map((each) => each.symbol));
    return all.sort((one, other) => leading.has(other.symbol) - leading.has(one.symbol));
  }

  function showList() {
    const passes = (each) =>
      search.passes(each.symbol, each.phase) && (!active.isOn() || isActive(each));
    list.show(instruments.filter(passes));
  }

  function onSelect() {
    if (!node.inert) history.replaceState(null, "", path`#market/${symbol()}`);
    if (title.textContent === symbol()) return;
    setText(title, symbol());
    showBook(null);
    prices.showPoints(null);
    lists.restart();
    entry.update();
    bookFeed.refresh();
    pricesFeed.refresh();
  }

  function showBook(reading, cause = "") {
    book = reading;
    setText(name, book ? book.name : cause);
    setText(stage, book && stageOf(book));
    setTone(stage, book && phaseTone(book));
    statistics.show(book);
    depth.show(book);
    prices.showBook(book);
  }

  const node = el(
    "div.view.market",
    el("div.column", panel("Instruments", [active.node, search.node], list.node), halts.node),
    el(
      "div.column",
      panel(el("div.instrument", title, name), [stage, haltButton], statistics.node, prices.node),
      lists.node,
      committed.node,
    ),
    el("div.column", depth.node, entry.node),
  );
  return {
    name: "market",
    title: "Market",
    node,
    feeds: [listFeed, bookFeed, pricesFeed, lists.feed, halts.feed, committed.feed],
    open(wanted) {
      if (wanted && wanted !== symbol()) list.select(wanted);
      else if (symbol()) onSelect();
      entry.loadFirms();
    },
  };
}
