// The dialogs of a trade review.

import { path, post } from "../lib/api.js";
import { confirmAction } from "../lib/dialog.js";
import { count, span } from "../lib/format.js";

const CANCELLED =
  "Its firms are told, positions follow, stops that it fired are unwound, and no order is put back.";

const inWords = (trade) =>
  `trade ${trade.trade}, ${count(trade.quantity)} ${trade.symbol} at ${trade.price}`;

export function isOutside({ price, low, high }) {
  return low != null && (Number(price) < Number(low) || Number(price) > Number(high));
}

/** Without a trade, it asks for the number. */
export function takeUp(trade) {
  const parties = [...new Set(trade?.parties.filter(Boolean))];
  const askers = trade
    ? { options: [["", "the supervisor"], ...parties] }
    : { hint: "the supervisor, or a firm's code" };
  confirmAction({
    title: trade ? `Review trade ${trade.trade}` : "Review a trade",
    fields: [
      !trade && { name: "trade", label: "Trade number", kind: "whole", required: true },
      { name: "firm", label: "Asked by", ...askers },
      { name: "reason", label: "Reason" },
    ].filter(Boolean),
    says: ({ firm }) =>
      `A review opens for ${trade ? inWords(trade) : "that trade"}, and its deadline starts. ` +
      `The trade stands until you decide.${firm ? ` By asking, ${firm} agrees to cancel it.` : ""}`,
    verb: "Open the review",
    async run(values) {
      const review = await post("reviews", { trade: trade?.trade, ...values });
      location.hash = `review/${review.trade}`;
      return review.status === "open" ? `Trade ${review.trade} is under review.` : outcome(review);
    },
  });
}

export function noteConsent(review, firm, agrees) {
  confirmAction({
    title: agrees ? `Note the consent of ${firm}` : `Withdraw the consent of ${firm}`,
    says: () =>
      `The journal will say that ${firm} ${agrees ? "agrees" : "no longer agrees"} to cancel ` +
      `${inWords(review)}. The trade does not change until you decide.`,
    verb: agrees ? "Note consent" : "Withdraw consent",
    async run() {
      await post(path`reviews/${review.trade}/consents`, { firm, agrees });
      return `${firm} ${agrees ? "agrees" : "no longer agrees"} to cancel trade ${review.trade}.`;
    },
  });
}

export function decide(review) {
  confirmAction({
    title: `Decide on ${inWords(review)}`,
    fields: [
      {
        name: "reference",
        label: "Reference price",
        kind: "price",
        hint: review.reference ? `${review.reference}, as proposed` : "",
      },
    ],
    says: ({ reference }) =>
      `${expected(review, reference)} After this, only a cancellation can follow.`,
    verb: "Decide",
    grave: true,
    run: async (values) => outcome(await post(path`reviews/${review.trade}/decision`, values)),
  });
}

function expected(review, reference) {
  if (review.burst) return `All ${review.trades.length} trades of the burst are cancelled.`;
  if (review.consents.length === review.parties.length) {
    const unless =
      isOutside(review) && !reference
        ? ""
        : ", unless it is inside its range and its session is over";
    return `All parties agree, so the trade is cancelled${unless}. ${CANCELLED}`;
  }
  const start = "Not all parties agree to cancel.";
  if (reference) {
    return `${start} If the trade is outside the range around ${reference}, it is repriced to the nearer edge; otherwise it stands.`;
  }
  if (review.low == null) return `${start} The trade has no range, so it stands.`;
  const range = span(review.low, review.high);
  if (!isOutside(review)) return `${start} The trade is inside ${range}, so it stands.`;
  const edge = Number(review.price) > Number(review.high) ? review.high : review.low;
  return `${start} The trade is outside ${range}, so it is repriced to ${edge}, rounded inward to the tick.`;
}

export function cancelOutright(review) {
  confirmAction({
    title: `Cancel ${inWords(review)}`,
    fields: [{ name: "cancel_because", label: "Reason", required: true }],
    says: () =>
      `The trade is cancelled for good, whatever its range and its parties' consent. ${CANCELLED}`,
    verb: "Cancel the trade",
    grave: true,
    run: async (values) => outcome(await post(path`reviews/${review.trade}/decision`, values)),
  });
}

function outcome({ trade, status, new_price, decision }) {
  const fate = {
    stands: "stands",
    cancelled: "is cancelled",
    repriced: `is repriced to ${new_price}`,
  };
  return `Trade ${trade} ${fate[status]}: ${decision}.`;
}
