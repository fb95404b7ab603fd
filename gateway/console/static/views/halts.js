// Halts: those in force, and the dialogs that start and lift one.

import { post } from "../lib/api.js";
import { confirmAction } from "../lib/dialog.js";
import { panel } from "../lib/dom.js";
import { feedOf } from "../lib/feed.js";
import { listed, plural, timeOf } from "../lib/format.js";
import { Table, command, text } from "../lib/table.js";

export function haltsInForce() {
  const table = new Table({
    label: "Halts",
    columns: [
      text("Halted", null, (each) => `${each.name} ${each.scope}`, { tone: () => "bad" }),
      text("Since", 68, (each) => timeOf(each.since), { wide: true }),
      text("Until", 68, (each) => timeOf(each.until) || "lifted"),
      text("Reason", null, (each) => each.reason, { wide: true }),
      command(80, () => "Resume…", resume),
    ],
    key: (each) => `${each.scope} ${each.name}`,
    empty: "Nothing is halted.",
  });
  return {
    node: panel("Halts", [], table.node),
    feed: feedOf(table, "halts"),
  };
}

export function halt(book, instruments) {
  const names = { product: book.product, symbol: book.symbol, underlying: book.underlying };
  const siblings = instruments.filter((each) => each.product === book.product).length;
  const stopped = {
    product: `all ${plural(siblings, "instrument")} of ${book.product}`,
    symbol: book.symbol,
    underlying: `every product that halts with ${book.underlying}`,
  };
  const options = Object.entries(names).map(([scope, name]) => [scope, `The ${scope} ${name}`]);
  confirmAction({
    title: "Halt trading",
    fields: [
      { name: "scope", label: "What", options },
      { name: "minutes", label: "Minutes", kind: "whole", hint: "until it is lifted" },
      { name: "reason", label: "Reason" },
    ],
    says: ({ scope, minutes }) =>
      `Trading stops at once in ${stopped[scope]}, and in strategies that have a leg there, ` +
      `${minutes ? `for ${plural(minutes, "minute")}` : "until you lift the halt, overnight too"}. ` +
      "New orders are refused. Resting orders stay, and can be cancelled.",
    verb: "Halt",
    grave: true,
    async run({ scope, ...rest }) {
      return `Halted ${listed((await post("halts", { [scope]: names[scope], ...rest })).symbols)}.`;
    },
  });
}

function resume({ scope, name }) {
  const how = (seconds) => {
    if (seconds === 0) return "at once, with no pre-opening";
    return `by auction, after ${seconds ? `a pre-opening of ${seconds} s` : "the venue's usual pre-opening"}`;
  };
  confirmAction({
    title: `Resume the ${scope} ${name}`,
    fields: [
      { name: "pre_opening_seconds", label: "Pre-opening, s", kind: "whole", hint: "the usual" },
    ],
    says: (values) =>
      `${name} reopens ${how(values.pre_opening_seconds)}, unless another halt covers it.`,
    verb: "Resume",
    async run(values) {
      await post("resumptions", { [scope]: name, ...values });
      return `The halt of ${name} is lifted.`;
    },
  });
}
