// Firms, with their limits, their positions and the kill switch.

import { path, post } from "../lib/api.js";
import { REASON, confirmAction } from "../lib/dialog.js";
import { el, facts, filter, panel, setText } from "../lib/dom.js";
import { Feed } from "../lib/feed.js";
import { count, countIfAny, momentOf, plural } from "../lib/format.js";
import { Table, command, number, text } from "../lib/table.js";

const POSITIONS_SHOWN = 1000;
const NEAR_PERCENT = 80;

const stateOf = (firm) => (firm.blocked ? "blocked" : firm.active ? "active" : "inactive");
const stateTone = (firm) => (firm.blocked ? "bad" : firm.active ? "quiet" : "warn");
const byGroup = (limits) =>
  Object.entries(limits)
    .map(([group, most]) => `${group} ${count(most)}`)
    .join(", ");

export function firms() {
  let all = [];
  const search = filter("Filter firms", showList);
  const list = new Table({
    label: "Firms",
    columns: [
      text("Firm", null, (each) => each.code),
      text("State", 64, stateOf, { tone: stateTone }),
      text("Role", 104, (each) => each.market_maker && "market maker", {
        tone: () => "quiet",
        wide: true,
      }),
      number("Logged on", 76, (each) => `${each.connected} of ${each.sessions}`, {
        tone: (each) => !each.connected && "quiet",
      }),
      number("Open orders", 86, (each) => countIfAny(each.open_orders)),
      command(
        84,
        (each) => (each.blocked ? "Unblock…" : "Block…"),
        (each) => (each.blocked ? unblock : block)(each),
      ),
    ],
    key: (each) => each.code,
    empty: "No firm passes the filter.",
    picks: (rows) => rows[0],
    onSelect,
  });
  const firm = () => all.find((each) => each.code === list.selected);

  const title = el("h2");
  const standing = facts([
    [
      "State",
      (each) =>
        each.blocked
          ? `blocked since ${momentOf(each.blocked.since)}: ${each.blocked.reason}`
          : stateOf(each),
      (each) => each.blocked && "bad",
    ],
    ["Open orders", (each) => `at most ${count(each.max_open_orders)} a session`],
  ]);
  const limits = limitsTable();
  const exposures = exposuresTable();
  const positions = positionsTable();
  const more = el("span.hint");

  const riskFeed = new Feed(
    () => firm() && path`firms/${list.selected}/risk`,
    (risk) => {
      const own = Object.entries(risk.accounts).map(([name, each]) => ({
        name: `account ${name}`,
        ...each,
      }));
      const together = { name: "all together", positions: risk.total_positions };
      const first = { name: own.length ? "any other" : "each account", ...firm()?.limits };
      limits.show(
        [...own, first, together].filter(
          (each) => each.max_quantity || byGroup(each.positions ?? {}),
        ),
      );
      exposures.show(risk.exposures);
    },
  );
  const positionsFeed = new Feed(
    () => firm() && path`positions?firm=${list.selected}&limit=${POSITIONS_SHOWN}`,
    (rows) => {
      positions.show(rows);
      setText(more, rows.length < POSITIONS_SHOWN ? "" : `the first ${count(POSITIONS_SHOWN)}`);
    },
  );

  function showList() {
    list.show(all.filter((each) => search.passes(each.code, stateOf(each))));
    standing.show(firm());
  }

  function onSelect() {
    if (title.textContent === `Limits of ${list.selected}`) return;
    setText(title, `Limits of ${list.selected}`);
    standing.show(firm());
    [limits, exposures, positions].forEach((table) => table.clear());
    [riskFeed, positionsFeed].forEach((feed) => feed.refresh());
  }

  const listFeed = new Feed(
    () => "firms",
    (readings) => ((all = readings), showList()),
  );
  const node = el(
    "div.view.firms",
    panel("Firms", [search.node], list.node),
    el(
      "div.column",
      panel(title, [], el("div.details", standing.node), limits.node),
      panel("Use of position limits", [el("span.hint", "the nearest first")], exposures.node),
      panel("Positions", [more], positions.node),
    ),
  );
  return { name: "firms", title: "Firms", node, feeds: [listFeed, riskFeed, positionsFeed] };
}

function limitsTable() {
  const positions = (each) =>
    byGroup(each.positions) || (each.hedger ? "none: a hedger" : "by the rules");
  const columns = [
    text("For", 130, (each) => each.name),
    number("Order size", 80, (each) => count(each.max_quantity)),
    number("Order value", 120, (each) => each.max_notional && `$${count(each.max_notional)}`),
    number("Own collar", 80, (each) => (each.collar_percent ? `${each.collar_percent}%` : "–")),
    text("Position limits", null, positions),
  ];
  return new Table({ label: "Limits", columns, key: (each) => each.name });
}

function exposuresTable() {
  const columns = [
    text("Holder", null, (each) => each.holder),
    text("Direction", 84, (each) => each.direction),
    number("Held", 66, (each) => count(each.held)),
    number("Working", 66, (each) => count(each.working)),
    number("Limit", 66, (each) => count(each.limit)),
    number("Used", 48, (each) => `${each.percent}%`, {
      tone: (each) => each.percent >= NEAR_PERCENT && "warn",
    }),
    text("Set by", 96, (each) => each.article, { tone: () => "quiet" }),
  ];
  const empty = "Nothing that it holds or has working counts toward a position limit.";
  return new Table({
    label: "Use of position limits",
    columns,
    key: (each) => `${each.holder} ${each.direction}`,
    empty,
  });
}

function positionsTable() {
  const columns = [
    text("Account", null, (each) => each.account || "none given", {
      tone: (each) => !each.account && "quiet",
    }),
    text("Symbol", null, (each) => each.symbol),
    number("Opening", 90, (each) => count(each.opening)),
    number("Traded", 90, (each) => count(each.traded)),
    number("Net", 90, (each) => count(each.net), {
      tone: (each) => each.net && (each.net > 0 ? "buy" : "sell"),
    }),
  ];
  return new Table({
    label: "Positions",
    columns,
    key: (each) => `${each.account} ${each.symbol}`,
    empty: "It holds no position.",
  });
}

function block({ code, open_orders }) {
  confirmAction({
    title: `Block ${code}`,
    fields: [REASON],
    says: () =>
      `The kill switch. All of ${code}'s open orders (${count(open_orders)} now) are cancelled, and ` +
      "its new ones are refused until you unblock it. Its sessions stay logged on, and see the reason.",
    verb: `Block ${code}`,
    grave: true,
    async run(values) {
      const { cancelled } = await post(path`firms/${code}/block`, values);
      return `${code} is blocked; ${plural(cancelled, "order")} cancelled.`;
    },
  });
}

function unblock({ code }) {
  confirmAction({
    title: `Unblock ${code}`,
    says: () => `${code} may enter orders again. Those that were cancelled do not come back.`,
    verb: `Unblock ${code}`,
    async run() {
      await post(path`firms/${code}/unblock`);
      return `${code} is no longer blocked.`;
    },
  });
}
