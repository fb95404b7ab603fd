// Every action goes through here: it says what will happen, and shows the API's error in place.

import { ApiError } from "./api.js";
import { button, el, setText } from "./dom.js";
import { refreshAll } from "./feed.js";
import { fieldsOf } from "./form.js";
import { announce, mayAct } from "./venue.js";

export const REASON = { name: "reason", label: "Reason", required: true };

export function openDialog(title, ...content) {
  const dialog = el("dialog", { "aria-label": title }, el("h2", title), ...content);
  dialog.addEventListener("close", () => dialog.remove());
  // The Enter that opened it may still be down.
  dialog.addEventListener(
    "keydown",
    (event) => event.repeat && event.key === "Enter" && event.preventDefault(),
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** `says(values)` tells what will happen. `run(values)` does it, and gives the outcome in words. */
export function confirmAction({ title, fields = [], says, verb, grave = false, run }) {
  if (!mayAct()) return;
  const [effect, error] = [el("p.effect"), el("p.error", { role: "alert" })];
  const inputs = fieldsOf(fields, (values) => setText(effect, says(values)));
  // With nothing to fill in, a second Enter must not be enough to act.
  const back = button("Go back", () => dialog.close(), { autofocus: !fields.length });
  const go = el(grave ? "button.grave" : "button.primary", verb);

  async function onsubmit(event) {
    event.preventDefault();
    if (back.disabled) return;
    back.disabled = true;
    setText(error, "");
    try {
      announce(await run(inputs.values()));
      dialog.close();
    } catch (failure) {
      if (!(failure instanceof ApiError)) throw failure;
      setText(error, failure.message);
      if (!dialog.open) announce(`Not done. ${failure.message}`);
    } finally {
      back.disabled = false;
      refreshAll();
    }
  }

  inputs.update();
  const form = el("form", { onsubmit }, inputs.node, effect, error, el("footer", back, go));
  const dialog = openDialog(title, form);
}
