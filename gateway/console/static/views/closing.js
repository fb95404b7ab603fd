// Beside the register: inputs, basis trades and final settlements.

import { post } from "../lib/api.js";
import { confirmAction } from "../lib/dialog.js";
import { action, el, panel } from "../lib/dom.js";
import { feedOf } from "../lib/feed.js";
import { count, listed, timeOf, words } from "../lib/format.js";
import { Table, number, text } from "../lib/table.js";

const BASIS_SHOWN = 100;
const NAMED_BY = {
  close: "an index or a share",
  open: "an index",
  level: "an index",
  rate: "the rate, and given in percent",
  accrued: "a total return future's root or month",
  volatility: "an option's symbol, root and month, or root, and given in percent",
  open_interest: "a future's symbol",
};

const waitTone = (each) => each.price == null && "warn";

export function closingLists() {
  const inputs = new Table({
    label: "Inputs",
    columns: [
      text("Kind", 92, (each) => words(each.kind)),
      text("Name", null, (each) => each.name),
      text("Time", 68, (each) => timeOf(each.time), { tone: () => "quiet" }),
      number("Value", 80, (each) => each.value),
    ],
    key: (each) => [each.kind, each.name, each.date, each.time].join(),
    empty: "No input has been given for today.",
  });
  const basis = new Table({
    label: "Basis trades",
    columns: [
      number("Trade", 56, (each) => each.trade, { wide: true }),
      text("Symbol", 72, (each) => each.symbol),
      number("Qty", 44, (each) => count(each.quantity)),
      number("Basis", 54, (each) => each.basis),
      text("Future's price", null, (each) => each.price ?? each.waits_for, { tone: waitTone }),
    ],
    key: (each) => each.trade,
    empty: "No basis trade.",
  });
  const finals = new Table({
    label: "Final settlements",
    columns: [
      text("Symbol", 72, (each) => each.symbol),
      text("Day", 84, (each) => each.day),
      text("Price", null, (each) => each.price ?? each.detail, { tone: waitTone }),
    ],
    key: (each) => each.symbol,
    empty: "No contract has expired lately.",
  });
  const tools = [action("Share's trade…", reportShareTrade), action("Give an input…", giveInput)];
  const tables = {
    inputs,
    [`basis-trades?limit=${BASIS_SHOWN}`]: basis,
    "final-settlements": finals,
  };
  return {
    inputs: panel("Inputs", tools, inputs.node),
    basis: panel("Basis trades", [el("span.hint", `the last ${BASIS_SHOWN}`)], basis.node),
    finals: panel("Final settlements", [], finals.node),
    feeds: Object.entries(tables).map(([address, table]) => feedOf(table, address)),
  };
}

function giveInput() {
  confirmAction({
    title: "Give an input",
    fields: [
      {
        name: "kind",
        label: "Kind",
        options: Object.keys(NAMED_BY).map((kind) => [kind, words(kind)]),
      },
      { name: "name", label: "Name", required: true },
      { name: "value", label: "Value", kind: "price", required: true },
      { name: "date", label: "Day, if not today", kind: "day" },
      {
        name: "time",
        label: "Time, if not now",
        kind: "time",
        when: ({ kind }) => kind === "level",
      },
    ],
    says: ({ kind }) =>
      `This input is named by ${NAMED_BY[kind]}. It replaces an earlier value, and the settlement ` +
      "prices and basis trades that need it are worked out again.",
    verb: "Give the input",
    async run(values) {
      const [given] = await post("inputs", values);
      const but = given.warning && `, but ${given.warning}`;
      return `The ${words(given.kind)} of ${given.name} is ${given.value}${but}.`;
    },
  });
}

function reportShareTrade() {
  confirmAction({
    title: "Report a trade in a share",
    fields: [
      { name: "underlying", label: "Share", kind: "symbol", required: true },
      { name: "price", label: "Price", kind: "price", required: true },
    ],
    says: () =>
      "In the early session, this lifts the band of the share's futures, and becomes their reference for a review.",
    verb: "Report the trade",
    run: async (values) =>
      `Noted for ${listed((await post("underlying-trades", values)).symbols)}.`,
  });
}
