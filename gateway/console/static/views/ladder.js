// The depth ladder. Its rows are always there, so that the best prices never move.

import { el, panel, setText, setTone } from "../lib/dom.js";
import { count, padded } from "../lib/format.js";

const LEVELS = 20;

export function ladder(onPrice) {
  function side(name) {
    const rows = Array.from({ length: LEVELS }, () => {
      const [bar, orders, quantity, price] = [el("i"), el("span"), el("span"), el("span.price")];
      const onclick = () => price.textContent && onPrice(price.textContent);
      const cells = name === "bids" ? [orders, quantity, price] : [price, quantity, orders];
      return { node: el("div.level", { onclick }, bar, cells), bar, orders, quantity, price };
    });
    const empty = el("p.none");
    return {
      node: el(
        `div.${name}`,
        { "aria-label": name },
        empty,
        rows.map((row) => row.node),
      ),
      rows,
      empty,
    };
  }

  const sides = { offers: side("offers"), bids: side("bids") };
  const [middle, tick] = [el("div.middle"), el("span.hint")];
  const headings = ["Orders", "Bid", "Price", "Offer", "Orders"].map((each) => el("span", each));

  function show(book) {
    const most = book && Math.max(...[...book.bids, ...book.offers].map((level) => level.quantity));
    for (const [name, { rows, empty }] of Object.entries(sides)) {
      setText(empty, book && !book[name].length ? `No ${name}` : "");
      rows.forEach((row, at) => {
        const level = book?.[name][at];
        setText(row.price, level && padded(level.price, book.tick));
        setText(row.quantity, count(level?.quantity));
        setText(row.orders, count(level?.orders));
        row.bar.style.scale = `${level ? level.quantity / most : 0} 1`;
      });
    }
    setText(tick, book && `tick ${book.tick}`);
    setText(middle, book && between(book));
    setTone(middle, book?.phase === "halted" ? "bad" : book?.auction_price && "warn");
  }

  const body = el(
    "div.ladder",
    el("div.level.headings", headings),
    sides.offers.node,
    middle,
    sides.bids.node,
  );
  return { node: panel("Depth", [tick], body), show };
}

function between(book) {
  const price = (each) => padded(each, book.tick);
  if (book.auction_price) return `Auction would trade at ${price(book.auction_price)}`;
  if (book.phase !== "continuous") return book.phase;
  const implied = [
    book.best_bid && book.best_bid !== book.bids[0]?.price && `bid ${price(book.best_bid)}`,
    book.best_offer &&
      book.best_offer !== book.offers[0]?.price &&
      `offer ${price(book.best_offer)}`,
  ].filter(Boolean);
  if (implied.length) return `Implied ${implied.join(", ")}`;
  return book.last ? `Last ${price(book.last)}` : "No trade yet";
}
