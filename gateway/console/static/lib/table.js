// A table that is changed in place, so that a refresh keeps its selection and its scroll.

import { action, el, setText, setTone } from "./dom.js";

// A list of the latest stands still for this long after it was pointed at or keyed through.
const HOLD_MS = 2500;
const STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 15, PageUp: -15, End: 1e9, Home: -1e9 };

let tables = 0;

/** Columns are made by these three. A width is in pixels; without one, it takes what is left. */
export const text = (title, width, text, more) => ({ title, width, text, ...more });
export const number = (title, width, text, more) => ({ title, width, text, right: true, ...more });
/** A button in each row that `label` names one for. Enter on the row presses the first. */
export const command = (width, label, run) => ({ title: "", width, text: label, run });

export class Table {
  selected = null;
  #options;
  #items = new Map();
  #rows = new Map();
  #body = el("tbody");
  #empty = el("p.empty", "Loading…");
  #held = el("p.held", { hidden: true });
  #heldUntil = 0;
  #id = `table-${++tables}`;
  #made = 0;

  /**
   * `key(item)` tells rows apart, and `empty` is text or gives it. `onSelect(item)` is told of each
   * selection, and `picks(items)` makes one when there is none. A `live` list has the latest first.
   */
  constructor(options) {
    this.#options = options;
    const headings = options.columns.map((column) => {
      const heading = el("th", { class: classOf(column), scope: "col" }, column.title);
      if (column.width) heading.style.width = `${column.width}px`;
      return heading;
    });
    const attributes = { role: "grid", tabindex: 0, "aria-label": options.label };
    this.grid = el("table", attributes, el("thead", el("tr", headings)), this.#body);
    this.grid.addEventListener("keydown", (event) => this.#onKey(event));
    this.scroller = el("div.scroll", this.grid, this.#empty);
    this.#body.addEventListener("pointermove", () => this.#hold());
    this.node = el("div.table", this.scroller, this.#held);
  }

  get item() {
    return this.#items.get(this.selected) ?? null;
  }

  show(items) {
    const { key, empty, picks } = this.#options;
    if (this.#standsStill()) {
      items.forEach((item) => this.#items.has(key(item)) && this.#fill(key(item), item));
      return;
    }
    const wanted = new Map(items.map((item) => [key(item), item]));
    for (const [name, row] of this.#rows) {
      if (wanted.has(name)) continue;
      row.remove();
      this.#rows.delete(name);
    }
    this.#items = wanted;
    let next = this.#body.firstChild;
    for (const [name, item] of wanted) {
      const row = this.#fill(name, item);
      if (row === next) next = row.nextSibling;
      else this.#body.insertBefore(row, next);
    }
    this.#empty.hidden = items.length > 0;
    setText(this.#empty, typeof empty === "function" ? empty() : empty);
    if (picks && items.length && this.selected == null) this.select(key(picks(items) ?? items[0]));
  }

  /** For when it is about to list something else. */
  clear() {
    this.#heldUntil = this.scroller.scrollTop = 0;
    this.show([]);
    setText(this.#empty, "Loading…");
  }

  select(name) {
    this.#rows.get(this.selected)?.setAttribute("aria-selected", false);
    this.selected = name;
    const row = this.#rows.get(name);
    row?.setAttribute("aria-selected", true);
    row?.scrollIntoView({ block: "nearest" });
    this.grid.setAttribute("aria-activedescendant", row?.id ?? "");
    this.#options.onSelect?.(this.item);
  }

  #hold() {
    this.#heldUntil = performance.now() + HOLD_MS;
  }

  #standsStill() {
    const isScrolled = this.scroller.scrollTop > 0;
    const isHeld = this.#options.live && (isScrolled || performance.now() < this.#heldUntil);
    this.#held.hidden = !isHeld;
    setText(this.#held, isScrolled ? "Paused. Scroll to the top to follow" : "Paused");
    return isHeld;
  }

  #fill(name, item) {
    const row = this.#rows.get(name) ?? this.#newRow(name);
    this.#items.set(name, item);
    this.#options.columns.forEach((column, at) => {
      const [cell, value] = [row.cells[at], column.text(item)];
      if (column.run) cell.firstChild.hidden = !value;
      setText(column.run ? cell.firstChild : cell, value || (value === 0 ? 0 : ""));
      setTone(cell, column.tone?.(item));
    });
    return row;
  }

  #newRow(name) {
    const cells = this.#options.columns.map((column) => {
      const run = () => column.run(this.#items.get(name));
      return el("td", { class: classOf(column) }, column.run && action("", run, { tabindex: -1 }));
    });
    const attributes = {
      id: `${this.#id}-${++this.#made}`,
      "aria-selected": String(name === this.selected),
      onclick: () => this.select(name),
      onpointerover: ({ target }) => {
        target.title = target.scrollWidth > target.clientWidth ? target.textContent : "";
      },
    };
    this.#rows.set(name, el("tr", attributes, cells));
    return this.#rows.get(name);
  }

  #onKey(event) {
    if (event.key === "Enter" && event.target === this.grid) {
      event.preventDefault();
      this.#rows.get(this.selected)?.querySelector("button:not([hidden])")?.click();
    } else if (event.key in STEPS && this.#items.size) {
      event.preventDefault();
      const names = [...this.#items.keys()];
      const at = names.indexOf(this.selected) + STEPS[event.key];
      this.#hold();
      this.select(names[Math.max(0, Math.min(names.length - 1, at))]);
    }
  }
}

/** `wide` columns give way on a narrow screen. */
function classOf({ right, wide, run }) {
  return [right && "number", wide && "wide", run && "command"].filter(Boolean).join(" ") || null;
}
