// Refusals as they happen: counts by rule and by firm, and the message behind each.

import { ApiError, get, path } from "../lib/api.js";
import { details, el, facts, panel, setText } from "../lib/dom.js";
import { Feed } from "../lib/feed.js";
import { count, momentOf, timeOf, words } from "../lib/format.js";
import { Table, number, text } from "../lib/table.js";

const ALL = "";

export function refusals() {
  const [rules, firms] = [tally("Rule", narrow), tally("Firm", narrow)];
  const message = decoded();
  const list = new Table({
    label: "Refusals",
    columns: [
      text("Time", 68, (each) => timeOf(each.time), { tone: () => "quiet" }),
      text("Session", 92, (each) => each.session),
      text("ClOrdID", 140, (each) => each.cl_ord_id, { wide: true }),
      text("Rule", 206, (each) => each.code),
      text("Cause", null, (each) => each.value, { tone: () => "quiet" }),
    ],
    key: (each) => each.number,
    empty: () =>
      rules.selected || firms.selected
        ? "None that is still kept passes the filter."
        : "Nothing has been refused since the gateway started.",
    live: true,
    picks: (all) => all[0],
    onSelect: message.show,
  });

  function address() {
    const chosen = Object.entries({ code: rules.selected, firm: firms.selected });
    return `refusals?${new URLSearchParams(chosen.filter(([, value]) => value))}`;
  }

  const feed = new Feed(address, ({ counts, latest }) => {
    const cells = Object.entries(counts).flatMap(([rule, byFirm]) =>
      Object.entries(byFirm).map(([firm, count]) => ({ rule, firm, count })),
    );
    rules.show(summed(cells, "rule", (each) => [ALL, each.firm].includes(firms.selected)));
    firms.show(summed(cells, "firm", (each) => [ALL, each.rule].includes(rules.selected)));
    list.show(latest);
  });

  function narrow() {
    list.selected = null;
    list.clear();
    message.show(null);
    feed.refresh();
  }

  const node = el(
    "div.view.refusals",
    panel("Refusals", [el("span.hint", "the latest first")], list.node),
    el("div.column", panel("By rule", [], rules.node), panel("By firm", [], firms.node)),
    message.node,
  );
  return { name: "refusals", title: "Refusals", node, feeds: [feed] };
}

function tally(title, onSelect) {
  const table = new Table({
    label: `By ${title.toLowerCase()}`,
    columns: [
      text(title, null, (each) => each.name || `All ${title.toLowerCase()}s`, {
        tone: (each) => !each.count && "quiet",
      }),
      number("Count", 60, (each) => count(each.count)),
    ],
    key: (each) => each.name,
    onSelect,
  });
  table.selected = ALL;
  return table;
}

/** By name, not by count, so that rows do not change places under the pointer. */
function summed(cells, by, isCounted) {
  const sums = new Map([[ALL, 0]]);
  for (const cell of cells) {
    for (const name of [ALL, cell[by]]) {
      sums.set(name, (sums.get(name) ?? 0) + (isCounted(cell) ? cell.count : 0));
    }
  }
  return [...sums.keys()].sort().map((name) => ({ name, count: sums.get(name) }));
}

function decoded() {
  let shown = null;
  const [code, note] = [el("h3.code"), el("p.hint")];
  const cause = facts([
    ["Cause", (each) => each.value],
    ["The rule", (each) => each.limit],
    ["Article", (each) => each.article],
    ["From", (each) => `${each.firm}, on ${each.session}`],
    ["ClOrdID", (each) => each.cl_ord_id],
    ["Time", (each) => momentOf(each.time)],
  ]);
  const fields = new Table({
    label: "Decoded message",
    columns: [
      number("Tag", 44, (each) => (each.tag < 0 ? "" : each.tag), { tone: () => "quiet" }),
      text("Field", 124, (each) => "\u2003".repeat(each.depth) + (each.name || "unknown")),
      text("Value", null, (each) =>
        each.meaning ? `${each.value} (${words(each.meaning).toLowerCase()})` : each.value,
      ),
    ],
    key: (each) => each.at,
    empty: "It came over HTTP, so there is no FIX message.",
  });
  fields.node.classList.add("wraps");
  const body = details("Select a refusal to see its message.", code, cause.node, fields.node, note);

  async function show(refusal) {
    shown = refusal;
    body.show(refusal);
    if (!refusal) return;
    setText(code, refusal.code);
    cause.show(refusal);
    let found = null;
    let remark = "";
    try {
      found = (await get(path`refusals/${refusal.number}`)).value;
      if (found.cut) remark = "Only the start of this long message is kept here.";
      else if (found.fields[0]?.tag === 35)
        remark = "From the order ticket: these are the fields that a firm would send.";
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      remark = error.message;
    }
    if (shown !== refusal) return;
    fields.node.hidden = !found;
    fields.show(found?.fields.map((field, at) => ({ ...field, at })) ?? []);
    setText(note, remark);
  }

  return { node: panel("Refusal", [], body.node), show };
}
