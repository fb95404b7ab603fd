// FIX sessions, with their sequence numbers and rates.

import { path, post } from "../lib/api.js";
import { confirmAction } from "../lib/dialog.js";
import { action, el, filter, panel, setText, toggle } from "../lib/dom.js";
import { Feed } from "../lib/feed.js";
import { count, countIfAny, listed } from "../lib/format.js";
import { Rates } from "../lib/rates.js";
import { Table, command, number, text } from "../lib/table.js";

const offline = { tone: (each) => !each.connected && "quiet" };

const COLUMNS = [
  text("Session", 150, (each) => each.comp_id),
  text("Firm", 90, (each) => each.firm),
  text("FIX", 50, (each) => each.fix, offline),
  text("State", 90, (each) => (each.connected ? "logged on" : "offline"), {
    tone: (each) => (each.connected ? "good" : "quiet"),
  }),
  number("Next in", 100, (each) => count(each.next_in), offline),
  number("Next out", 100, (each) => count(each.next_out), offline),
  number("In/s", 80, (each) => (each.connected ? count(each.rateIn) : "")),
  number("Out/s", 80, (each) => (each.connected ? count(each.rateOut) : "")),
  number("Open orders", 100, (each) => countIfAny(each.open_orders)),
  command(130, (each) => !each.connected && "Set numbers…", setNumbers),
  text("", null, () => ""),
];

export function sessions() {
  let all = [];
  const rates = new Rates();
  const [search, online] = [filter("Filter sessions", show), toggle("Logged on", show)];
  const summary = el("span.hint");
  const table = new Table({
    label: "Sessions",
    columns: COLUMNS,
    key: (each) => each.comp_id,
    empty: () => (all.length ? "No session passes the filter." : "No session is configured."),
  });

  function show() {
    const passes = (each) =>
      search.passes(each.comp_id, each.firm) && (each.connected || !online.isOn());
    table.show(all.filter(passes));
    setText(
      summary,
      `${count(all.filter((each) => each.connected).length)} of ${count(all.length)} logged on`,
    );
  }

  const feed = new Feed(
    () => "sessions",
    (readings) => {
      all = readings.map((each) => ({
        ...each,
        rateIn: rates.of(`in ${each.comp_id}`, each.next_in),
        rateOut: rates.of(`out ${each.comp_id}`, each.next_out),
      }));
      show();
    },
  );
  const tools = [summary, online.node, search.node, action("Reload configuration…", reload)];
  const node = el("div.view", panel("Sessions", tools, table.node));
  return { name: "sessions", title: "Sessions", node, feeds: [feed], open: () => rates.forget() };
}

function setNumbers(session) {
  const field = (name, label) => ({ name, label, kind: "whole", hint: `stays ${session[name]}` });
  confirmAction({
    title: `Set the numbers of ${session.comp_id}`,
    fields: [field("next_in", "Next in"), field("next_out", "Next out")],
    says: ({ next_in = session.next_in, next_out = session.next_out }) =>
      `Its next Logon must be numbered ${next_in}, and ours will be ${next_out}` +
      (next_out < session.next_out
        ? ", plus one for each report that it has not had: those are renumbered first. " +
          "What was delivered can no longer be resent."
        : ". Skipped numbers are gap-filled."),
    verb: "Set the numbers",
    async run(values) {
      const now = await post(path`sessions/${session.comp_id}/numbers`, values);
      return `${now.comp_id} continues from ${now.next_in} in and ${now.next_out} out.`;
    },
  });
}

function reload() {
  confirmAction({
    title: "Reload the configuration",
    says: () =>
      "The gateway reads its files again and puts them in force. A session that is no longer " +
      "there is logged out. If any file is bad, nothing changes.",
    verb: "Reload",
    async run() {
      const changed = Object.keys((await post("config/reload")).changed);
      return changed.length ? `Changed ${listed(changed)}.` : "Nothing had changed.";
    },
  });
}
