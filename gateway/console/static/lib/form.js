// Fields, from their descriptions: {name, label, kind, value, options, required, hint, when}.

import { el } from "./dom.js";

const KINDS = {
  text: { type: "text", maxlength: 200 },
  symbol: { type: "text", maxlength: 200, autocapitalize: "characters" },
  whole: { type: "text", inputmode: "numeric", pattern: " *\\d{1,15} *", title: "A whole number" },
  price: {
    type: "text",
    inputmode: "decimal",
    pattern: " *-?(\\d+\\.?\\d*|\\.\\d+) *",
    title: "A number, with a point for decimals",
  },
  moment: { type: "datetime-local", step: 1 },
  day: { type: "date" },
  time: { type: "time", step: 1 },
};
const READERS = { whole: Number, symbol: (value) => value.toUpperCase() };

/** Each option is a value, or `[value, label]`. The choice is kept if it is still there. */
export function setOptions(select, options) {
  const pairs = options.map((each) => (Array.isArray(each) ? each : [each, each]));
  if (String(pairs.map(([value]) => value)) === String([...select].map((each) => each.value)))
    return;
  const chosen = select.value;
  select.replaceChildren(...pairs.map(([value, label]) => el("option", { value }, label)));
  if (pairs.some(([value]) => value === chosen)) select.value = chosen;
}

function control({ name, kind = "text", value, options, required, hint }) {
  const typed = { ...KINDS[kind], placeholder: hint, autocomplete: "off", spellcheck: "false" };
  const node = options ? el("select", { name }) : el("input", { name, required, ...typed });
  if (options) setOptions(node, options);
  if (value != null) node.value = value;
  return node;
}

export function fieldsOf(described, onChange = () => {}) {
  const controls = Object.fromEntries(described.map((each) => [each.name, control(each)]));
  const labels = described.map((each) => el("label", el("span", each.label), controls[each.name]));

  /** What is empty or does not apply is left out, so that the API's default holds. */
  function values() {
    const given = described.flatMap(({ name, kind }) => {
      const value = controls[name].disabled ? "" : controls[name].value.trim();
      return value === "" ? [] : [[name, READERS[kind]?.(value) ?? value]];
    });
    return Object.fromEntries(given);
  }

  function update() {
    for (const { name, when } of described) {
      if (when) controls[name].disabled = !when(values());
    }
    onChange(values());
  }

  return { node: el("div.fields", { oninput: update }, labels), controls, values, update };
}
