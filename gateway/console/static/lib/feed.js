// Polling that the gateway hardly feels: its answers share a thread with the matching.

import { ApiError, get } from "./api.js";

const EVERY_MS = 1000;
const HIDDEN_EVERY_MS = 5000;
// A feed rests this many times as long as the gateway worked for it, so it takes 1% at the most.
const REST = 100;

const running = new Set();

export class Feed {
  #timer = null;
  #round = 0;
  #costsMs = [];

  /** `address()` gives what to ask for now, or nothing. `fail` is told of an ApiError. */
  constructor(address, show, { fail = () => {}, whileHidden = false } = {}) {
    Object.assign(this, { address, show, fail, whileHidden });
  }

  start() {
    running.add(this);
    this.refresh();
  }

  stop() {
    running.delete(this);
    this.#abandon();
  }

  /** Asks at once. The answer to an earlier question is dropped, as it may be about another row. */
  async refresh() {
    if (!running.has(this)) return;
    const round = this.#abandon();
    const address = document.hidden && !this.whileHidden ? null : this.address();
    try {
      const answer = address && (await get(address));
      if (answer && round === this.#round) {
        this.#costsMs = [answer.costMs, ...this.#costsMs.slice(0, 2)];
        this.show(answer.value);
      }
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (round === this.#round) this.fail(error);
    } finally {
      if (round === this.#round) this.#timer = setTimeout(() => this.refresh(), this.#restMs());
    }
  }

  #abandon() {
    clearTimeout(this.#timer);
    return ++this.#round;
  }

  #restMs() {
    // The least of three, so that one hiccup does not freeze the page.
    const costMs = this.#costsMs.length < 3 ? 0 : Math.min(...this.#costsMs);
    return Math.max(document.hidden ? HIDDEN_EVERY_MS : EVERY_MS, costMs * REST);
  }
}

/** Keeps a table filled from one address. */
export function feedOf(table, address) {
  return new Feed(
    () => address,
    (rows) => table.show(rows),
  );
}

export function refreshAll() {
  for (const feed of running) feed.refresh();
}

document.addEventListener("visibilitychange", () => document.hidden || refreshAll());
