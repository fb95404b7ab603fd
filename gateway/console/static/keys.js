// Keys that work in every view. A button names its own in `aria-keyshortcuts`.

import { openDialog } from "./lib/dialog.js";
import { button, el } from "./lib/dom.js";

const KEYS = [
  ["1 to 8", "Go to a view"],
  ["↑ ↓ Home End", "Move in a table; Tab goes on to the next"],
  ["Enter", "Press the button of the selected row"],
  ["/", "Filter the list"],
  ["h", "Halt the selected instrument, its product or its underlying"],
  ["t", "Go to the order ticket"],
  ["c", "Move the clock"],
  ["Esc", "Close a dialog, or leave a field"],
];

export function showKeys() {
  const lines = KEYS.map(([key, effect]) => el("div", el("dt", key), el("dd", effect)));
  const close = button("Close", () => dialog.close());
  const dialog = openDialog("Keys", el("dl.facts", lines), el("footer", close));
}

export function listenToKeys(views, current) {
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    const isBusy =
      document.querySelector("dialog[open]") || document.body.dataset.state === "locked";
    if (isBusy || event.ctrlKey || event.metaKey || event.altKey) return;
    const { node } = current();
    if (target.matches("input:not([type=checkbox]), select")) {
      const entersList = target.matches(".filter") && ["ArrowDown", "Enter"].includes(key);
      if (key !== "Escape" && !entersList) return;
      target.blur();
      node.querySelector("table")?.focus({ preventScroll: true });
    } else if (views[key - 1]) {
      location.hash = views[key - 1].name;
    } else {
      const keyed = [...document.querySelectorAll("[aria-keyshortcuts]")].find(
        (each) => each.ariaKeyShortcuts === key && each.offsetParent && !each.closest("[inert]"),
      );
      if (!keyed) return;
      if (keyed.matches("button")) keyed.click();
      else keyed.focus();
    }
    event.preventDefault();
  });
}
