// Rates a second, from counters that only rise.

const WINDOW_MS = 4000;

export class Rates {
  #readings = new Map();

  /** Null until there are two readings, and again after the counter was reset. */
  of(name, total) {
    const now = performance.now();
    let readings = this.#readings.get(name) ?? [];
    if (total < readings.at(-1)?.total) readings = [];
    readings.push({ now, total });
    while (readings.length > 2 && now - readings[0].now > WINDOW_MS) readings.shift();
    this.#readings.set(name, readings);
    const [first] = readings;
    if (now - first.now < 500) return null;
    const rate = ((total - first.total) * 1000) / (now - first.now);
    return rate < 1 ? Math.round(rate * 10) / 10 : Math.round(rate);
  }

  forget() {
    this.#readings.clear();
  }
}
