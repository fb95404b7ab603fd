// Prices stay the gateway's decimal strings, and times stay in the market's own zone.

const GROUPED = new Intl.NumberFormat("en-CA", { maximumFractionDigits: 9 });

export const count = (number) => (number == null ? "" : GROUPED.format(number));
export const countIfAny = (number) => (number ? count(number) : "");
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const timeOf = (moment) => moment?.slice(11, 19) ?? "";
export const dayOf = (moment) => moment?.slice(0, 10) ?? "";
export const momentOf = (moment) => (moment ? `${dayOf(moment)} ${timeOf(moment)}` : "");
export const words = (name) => name.replace(/[-_]/g, " ");
export const span = (low, high) => (low == null ? "" : `${low} – ${high}`);
export const sideTone = (order) => order.side;

export const decimalsOf = (price) => price.split(".")[1]?.length ?? 0;

/** With as many decimals as its tick, so that a column lines up. */
export function padded(price, tick) {
  if (price == null) return "";
  return price + "0".repeat(Math.max(0, decimalsOf(tick) - decimalsOf(price)));
}

export function change({ change, tick }) {
  return (Number(change) > 0 ? "+" : "") + padded(change, tick);
}

export function changeTone({ change }) {
  return ["sell", "quiet", "buy"][Math.sign(Number(change)) + 1];
}

export function phaseTone({ phase }) {
  return { halted: "bad", closed: "quiet", continuous: "quiet" }[phase] ?? "warn";
}

export function listed(names, most = 4) {
  const more = names.length > most ? ` and ${count(names.length - most)} more` : "";
  return names.slice(0, most).join(", ") + more;
}
