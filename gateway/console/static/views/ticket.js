// The sandbox's order ticket, for the selected instrument.

import { ApiError, get, post } from "../lib/api.js";
import { el, panel, setText, setTone } from "../lib/dom.js";
import { refreshAll } from "../lib/feed.js";
import { fieldsOf, setOptions } from "../lib/form.js";
import { count } from "../lib/format.js";
import { venue } from "../lib/venue.js";

const TYPES = ["limit", "market", "stop-limit", "committed", "on-open", "on-close"];
const forTypes = (...types) => ({ when: ({ type }) => types.includes(type) });

const FIELDS = [
  { name: "firm", label: "Firm", options: [] },
  {
    name: "account_type",
    label: "Account type",
    options: ["client", "firm", "professional", "non-client"],
  },
  { name: "side", label: "Side", options: ["buy", "sell"] },
  { name: "type", label: "Type", options: TYPES },
  { name: "quantity", label: "Quantity", kind: "whole", value: 1, required: true },
  {
    name: "price",
    label: "Price",
    kind: "price",
    required: true,
    ...forTypes("limit", "stop-limit", "committed"),
  },
  {
    name: "duration",
    label: "Duration",
    options: ["day", "till-cancelled", "fill-and-kill"],
    ...forTypes("limit", "market"),
  },
  { name: "trigger", label: "Trigger", kind: "price", required: true, ...forTypes("stop-limit") },
  { name: "counterparty", label: "Counterparty", options: [], ...forTypes("committed") },
  { name: "cl_ord_id", label: "ClOrdID", hint: "automatic" },
];

export function ticket(symbol, onEntered) {
  const [send, outcome] = [el("button.send"), el("p.outcome", { role: "status" })];
  const inputs = fieldsOf(FIELDS, ({ side, quantity }) => {
    setText(
      send,
      [side === "buy" ? "Buy" : "Sell", quantity >= 0 && count(quantity), symbol()]
        .filter(Boolean)
        .join(" "),
    );
    setTone(send, side);
  });
  inputs.controls.quantity.ariaKeyShortcuts = "t";
  inputs.update();
  tell("It meets the same checks as an order by FIX. Click the ladder for a price.", "quiet");
  let isSending = false;

  async function onsubmit(event) {
    event.preventDefault();
    if (isSending) return;
    isSending = true;
    try {
      tell(inWords(await post("tickets", { ...inputs.values(), symbol: symbol() })), "");
      inputs.controls.cl_ord_id.value = "";
      onEntered();
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      tell(error.message, "bad");
    } finally {
      isSending = false;
      refreshAll();
    }
  }

  function tell(text, tone) {
    setText(outcome, text);
    setTone(outcome, tone);
  }

  const node = panel("Order ticket", [], el("form", { onsubmit }, inputs.node, send, outcome));
  node.classList.add("ticket", "sandbox", "action");
  return {
    node,
    update: inputs.update,
    setPrice(price) {
      inputs.controls.price.value = price;
    },
    async loadFirms() {
      // A failure shows in the frame, and the view is opened again when the gateway is back.
      const answer = venue.overview.sandbox && (await get("firms").catch(() => null));
      if (!answer) return;
      const codes = answer.value.map((firm) => firm.code);
      setOptions(inputs.controls.firm, codes);
      setOptions(inputs.controls.counterparty, [["", "none"], ...codes]);
    },
  };
}

function inWords({ id, status, filled, leaves, average_price, type }) {
  const fills = filled && `filled ${count(filled)} at ${average_price}`;
  const waits = type === "committed" ? "waiting for the other side" : "open";
  const rest = leaves ? `${count(leaves)} ${waits}` : status !== "filled" && status;
  return `Order ${id}: ${[fills, rest].filter(Boolean).join(", ")}.`;
}
