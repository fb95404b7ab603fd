// A day's reports, to download.

import { ApiError, download, path } from "../lib/api.js";
import { button, el, panel, setText, setTone } from "../lib/dom.js";
import { venue } from "../lib/venue.js";

const REPORTS = [
  ["trades", "Trades", "Each as it stands, with both firms, accounts and orders."],
  ["off-book", "Off-book trades", "The public list, without names."],
  [
    "settlements",
    "Settlement register",
    "Every entry, current or replaced, with its step and criteria.",
  ],
  ["positions", "Large positions", "Accounts above their reporting threshold."],
  ["refusals", "Refusals", "Counts by code, article and firm, with the last of each."],
];

export function reports() {
  let isChosen = false;
  const day = el("input", { type: "date", oninput: () => (isChosen = true) });

  function line(title, about, ...files) {
    const outcome = el("span.outcome", { role: "status" });
    const buttons = files.map(([label, file]) =>
      button(label, () => save(outcome, ...file()), { "aria-label": `${title} as ${label}` }),
    );
    return el(
      "div.report",
      el("strong", title),
      el("span.hint", about),
      el("div.buttons", buttons),
      outcome,
    );
  }

  const lines = REPORTS.map(([name, title, about]) => {
    const file = (form) => () => {
      const date = day.value || venue.overview.clock.trading_day;
      return [path`reports/${name}?day=${date}&format=${form}`, `${name}-${date}.${form}`];
    };
    return line(title, about, ["CSV", file("csv")], ["JSON", file("json")]);
  });
  const api = line("The API", "Its OpenAPI description.", [
    "JSON",
    () => ["openapi.json", "openapi.json"],
  ]);
  const body = el("div.scroll", el("label.report", el("strong", "Trading day"), day), lines, api);
  return {
    name: "reports",
    title: "Reports",
    node: el("div.view", panel("Reports", [el("span.hint", "made from the journal")], body)),
    feeds: [],
    open() {
      if (!isChosen) day.value = venue.overview.clock.trading_day;
    },
  };
}

async function save(outcome, address, name) {
  setText(outcome, "Making it…");
  setTone(outcome, "quiet");
  try {
    await download(address, name);
    setText(outcome, `Downloaded ${name}`);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    setText(outcome, error.message);
    setTone(outcome, "bad");
  }
}
