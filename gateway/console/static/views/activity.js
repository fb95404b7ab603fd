// The lists under the chart: trades, open orders, the ticket's orders, and committed orders.

import { path, post } from "../lib/api.js";
import { confirmAction } from "../lib/dialog.js";
import { button, el, panel } from "../lib/dom.js";
import { Feed, feedOf } from "../lib/feed.js";
import { count, sideTone, timeOf } from "../lib/format.js";
import { Table, command, number, text } from "../lib/table.js";
import { tradesTable } from "./trades.js";

const TIME = text("Time", 68, (each) => timeOf(each.time), { tone: () => "quiet" });
const FIRM = text("Firm", 56, (each) => each.firm);
const SYMBOL = text("Symbol", 84, (each) => each.symbol);
const SIDE = text("Side", 40, (each) => each.side, { tone: sideTone });
const PRICE = number("Price", 68, (each) => each.price ?? each.type);
const LEAVES = number("Open", 54, (each) => count(each.leaves));
const CL_ORD_ID = text("ClOrdID", null, (each) => each.cl_ord_id);
const key = (each) => each.id;

export function activity(symbol) {
  const trades = tradesTable({ empty: "No recent trade in this instrument." });
  const orders = new Table({
    label: "Open orders",
    columns: [TIME, FIRM, SIDE, LEAVES, PRICE, text("Type", 84, (each) => each.type), CL_ORD_ID],
    empty: "No open order in this instrument.",
    live: true,
    key,
  });
  const tickets = new Table({
    label: "Ticket orders",
    columns: [
      ...[FIRM, { ...SYMBOL, width: null }, SIDE, PRICE],
      number("Filled", 80, (each) => `${count(each.filled)} of ${count(each.quantity)}`),
      text("Status", 70, (each) => each.status, { tone: (each) => (each.leaves ? "" : "quiet") }),
      command(76, (each) => each.leaves > 0 && "Cancel…", cancel),
    ],
    empty: "No order has been entered with the ticket today.",
    key,
  });
  const tabs = [
    { title: "Trades", table: trades, address: () => path`trades?symbol=${symbol()}` },
    { title: "Open orders", table: orders, address: () => path`instruments/${symbol()}/orders` },
    { title: "Ticket orders", table: tickets, address: () => "tickets", className: "sandbox" },
  ];
  let current = null;
  const feed = new Feed(
    () => symbol() && current.address(),
    (rows) => current.table.show(rows),
  );
  const buttons = tabs.map((tab) =>
    button(tab.title, () => choose(tab), { role: "tab", class: tab.className }),
  );

  function choose(chosen) {
    current = chosen;
    tabs.forEach((tab, at) => {
      tab.table.node.hidden = tab !== chosen;
      buttons[at].ariaSelected = tab === chosen;
    });
    feed.refresh();
  }

  choose(tabs[0]);
  return {
    node: panel(
      el("div.tabs", { role: "tablist" }, buttons),
      [],
      tabs.map((tab) => tab.table.node),
    ),
    feed,
    showTickets: () => choose(tabs[2]),
    restart() {
      trades.clear();
      orders.clear();
      feed.refresh();
    },
  };
}

export function committedOrders() {
  const other = text("With", 56, (each) => each.counterparty);
  const table = new Table({
    label: "Waiting committed orders",
    columns: [{ ...TIME, wide: true }, SYMBOL, FIRM, SIDE, LEAVES, PRICE, other, CL_ORD_ID],
    empty: "No committed order waits for its other side, in any instrument.",
    key,
  });
  return {
    node: panel("Waiting committed orders", [], table.node),
    feed: feedOf(table, "committed-orders"),
  };
}

function cancel(order) {
  confirmAction({
    title: `Cancel order ${order.id}`,
    says: () =>
      `${order.firm}'s order to ${order.side} ${count(order.leaves)} ${order.symbol} ends.`,
    verb: "Cancel the order",
    async run() {
      await post(path`tickets/${order.id}/cancellation`);
      return `Order ${order.id} is cancelled.`;
    },
  });
}
