// Elements are built, never parsed, so that a firm's text stays text.

// Control characters, and those that would turn the text around them.
const UNSEEN = /[\0-\t\v-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

function printable(value) {
  const spelled = (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return String(value ?? "").replace(UNSEEN, spelled);
}

/** `el("td.number", {title: "..."}, "text", child)`. The attributes may be left out. */
export function el(name, ...rest) {
  const [tag, ...classes] = name.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  return filled(node, rest);
}

export function svg(tag, ...rest) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), rest);
}

function filled(node, rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  const children = rest.flat().filter((each) => each != null && each !== false);
  node.append(...children.map((each) => (each instanceof Node ? each : printable(each))));
  return node;
}

// These two touch the page only on a change, which leaves selected text selected.

export function setText(node, value) {
  const text = printable(value);
  if (node.textContent !== text) node.textContent = text;
}

export function setTone(node, tone) {
  if ((node.dataset.tone ?? "") !== (tone || "")) node.dataset.tone = tone || "";
}

export function button(label, onclick, attributes = {}) {
  return el("button", { type: "button", onclick, ...attributes }, label);
}

/** A button that the read-only token does not see. */
export function action(label, onclick, attributes = {}) {
  return button(label, onclick, { class: "action", ...attributes });
}

/** `title` is text or an element; `tools` stand at the right of its bar. */
export function panel(title, tools, ...content) {
  const heading = title instanceof Node ? title : el("h2", title);
  const label = title instanceof Node ? null : title;
  const bar = el("header", heading, el("div.tools", tools));
  return el("section.panel", { "aria-label": label }, bar, ...content);
}

/** Named values, each as `[label, text(item), tone(item)]`. */
export function facts(lines, className = "facts") {
  const values = lines.map(() => el("dd"));
  const rows = lines.map(([label], at) => el("div", el("dt", label), values[at]));
  return {
    node: el(`dl.${className}`, rows),
    show(item) {
      lines.forEach(([, text, tone], at) => {
        const value = item && text(item);
        setText(values[at], value === "" || value == null ? "–" : value);
        setTone(values[at], item && tone?.(item));
      });
    },
  };
}

/** The body of a panel about the selected row, or else a hint. */
export function details(hint, ...content) {
  const [body, empty] = [el("div.details", { hidden: true }, ...content), el("p.empty", hint)];
  return {
    node: el("div.scroll", body, empty),
    show(isAny) {
      [body.hidden, empty.hidden] = [!isAny, Boolean(isAny)];
    },
  };
}

/** A box that narrows a list; `/` leads to it. */
export function filter(placeholder, oninput) {
  const attributes = { type: "search", placeholder, "aria-label": placeholder, oninput };
  const node = el("input.filter", { ...attributes, spellcheck: "false", "aria-keyshortcuts": "/" });
  const passes = (...texts) => {
    const words = node.value.toLowerCase().split(/\s+/);
    return words.every((word) => texts.some((text) => text.toLowerCase().includes(word)));
  };
  return { node, passes };
}

export function toggle(label, onchange) {
  const box = el("input", { type: "checkbox", onchange });
  return { node: el("label.toggle", box, label), isOn: () => box.checked };
}
