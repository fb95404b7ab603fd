// Today's prices inside their band. Numbers here only place things; labels are the gateway's text.

import { el, svg, toggle } from "../lib/dom.js";
import { decimalsOf, padded, timeOf } from "../lib/format.js";

const MARGIN = { top: 8, right: 66, bottom: 20, left: 10 };
// What lies beyond a limit is a strip of this height; a break in the scale takes as much again.
const STRIP = 18;
const TIMES = 4;

export function chart() {
  let book = null;
  let points = null;
  let drawn = "";
  const toScale = toggle("Limits to scale", draw);
  const canvas = svg("svg", { role: "img", "aria-label": "Price chart" });
  const node = el("div.chart", canvas, toScale.node);
  new ResizeObserver(draw).observe(node);

  function draw() {
    const size = { width: node.clientWidth, height: node.clientHeight };
    const inputs = [
      size,
      toScale.isOn(),
      points,
      book?.symbol,
      book?.limits,
      book?.previous_settlement,
    ];
    if (drawn === (drawn = JSON.stringify(inputs))) return;
    toScale.node.hidden = !book?.limits;
    canvas.replaceChildren(...(book && points ? plot(book, points, size, toScale.isOn()) : []));
  }

  return {
    node,
    showBook: (reading) => ((book = reading), draw()),
    showPoints: (reading) => ((points = reading), draw()),
  };
}

function plot(book, points, { width, height }, toScale) {
  const box = { ...MARGIN, right: width - MARGIN.right, bottom: height - MARGIN.bottom };
  const scale = priceScale(book, points, box, toScale);
  const middle = { x: (box.left + box.right) / 2, y: (box.top + box.bottom) / 2 - 10 };
  const none = !points.length && svg("text", { ...middle, class: "none" }, "No trade today");
  if (!scale) return [none];
  return [
    ...grid(book, scale, box, points.at(-1)?.price),
    ...(book.limits ? ["high", "low"].flatMap((end) => limit(book, end, scale, box)) : []),
    ...(none ? [none] : line(book, points, scale, box)),
  ];
}

/** The trades fill the height. A limit far from them is drawn past a break, or they would be flat. */
function priceScale({ limits, tick, previous_settlement }, points, box, toScale) {
  const prices = points.map((point) => Number(point.price));
  const ends = limits ? [Number(limits.low), Number(limits.high)] : [];
  if (toScale || !prices.length) prices.push(...ends);
  if (!prices.length && previous_settlement) prices.push(Number(previous_settlement));
  if (!prices.length) return null;
  const [least, most] = [Math.min(...prices), Math.max(...prices)];
  const reach = Math.max(most - least, 4 * Number(tick));
  const isFar = { low: ends[0] < least - reach, high: ends[1] > most + reach };
  const low = Math.min(least - reach / 10, limits && !isFar.low ? ends[0] : Infinity);
  const high = Math.max(most + reach / 10, limits && !isFar.high ? ends[1] : -Infinity);
  const top = box.top + (isFar.high ? 2 : 1) * STRIP;
  const bottom = box.bottom - (isFar.low ? 2 : 1) * STRIP;
  const y = (price) => bottom - ((Number(price) - low) / (high - low)) * (bottom - top);
  return { low, high, isFar, y, rows: Math.max(2, (bottom - top) / 36) };
}

function grid({ tick, limits, previous_settlement }, { low, high, y, rows }, box, last) {
  const rough = Math.max((high - low) / rows, Number(tick));
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((each) => each * power >= rough * 0.999) * power;
  const labelled = [last, limits?.low, limits?.high].filter(Boolean);
  const parts = [];
  for (let at = Math.ceil(low / step); at * step <= high; at++) {
    const height = y(at * step);
    parts.push(rule("grid", height, box));
    if (labelled.some((price) => Math.abs(y(price) - height) < 13)) continue;
    parts.push(label("", (at * step).toFixed(decimalsOf(tick)), height, box));
  }
  if (previous_settlement && low <= previous_settlement && previous_settlement <= high) {
    const height = y(previous_settlement);
    const caption = svg("text", { x: box.left + 4, y: height + 9 }, "previous settlement");
    parts.push(rule("previous", height, box), caption);
  }
  return parts;
}

function limit({ limits, tick }, end, { isFar, y }, box) {
  const [edge, inward] = end === "high" ? [box.top, 1] : [box.bottom, -1];
  const height = isFar[end] ? edge + inward * STRIP : y(limits[end]);
  const name = limits.kind === "band" ? "Trading band" : "Venue's collar";
  const caption = `${name}, ${end}${isFar[end] ? " (off the scale)" : ""}`;
  const beyond = { x: box.left, width: box.right - box.left, y: Math.min(edge, height) };
  const zigzag = `M${box.right + 8} ${height + inward * 12}l5 -3l5 5l5 -5l5 5l5 -5l5 3`;
  const parts = [
    svg("rect", { ...beyond, height: Math.abs(height - edge) }),
    rule("", height, box),
    svg("text", { x: box.left + 4, y: height - inward * 9 }, caption),
    label("", padded(limits[end], tick), height, box),
    isFar[end] && svg("path", { class: "break", d: zigzag }),
  ];
  return svg("g", { class: `limit ${limits.kind}` }, parts);
}

/** By time; but by order where a frozen clock gave most trades the same. */
function line({ tick }, points, { y }, box) {
  const times = points.map((point) => Date.parse(point.time));
  const isTimed = new Set(times).size > points.length / 4 && times.at(-1) > times[0];
  const places = isTimed ? times : points.map((_, at) => at + 1);
  const first = points.length > 1 ? places[0] : 0;
  const x = (at) =>
    box.left + ((places[at] - first) / (places.at(-1) - first)) * (box.right - box.left - 6);
  const steps = points.map((point, at) => `${at ? `H${x(at)}V` : `M${x(0)} `}${y(point.price)}`);
  const [last, end] = [points.at(-1), points.length - 1];

  const marks = [];
  points.forEach((point, at) => {
    const room = (box.right - box.left) / TIMES;
    const isClear = x(at) - (marks.at(-1)?.x ?? -Infinity) >= room && x(end) - x(at) >= room;
    if (isClear || at === end) marks.push({ x: x(at), time: timeOf(point.time) });
  });
  return [
    svg("path", { class: "prices", d: steps.join("") }),
    svg("circle", { class: "last", cx: x(end), cy: y(last.price), r: 2.5 }),
    svg("rect", {
      class: "flag",
      x: box.right + 2,
      y: y(last.price) - 8,
      width: 60,
      height: 16,
      rx: 2,
    }),
    label("last", padded(last.price, tick), y(last.price), box),
    ...marks.map(({ x, time }) =>
      svg("text", { x: Math.max(box.left, x - 44), y: box.bottom + 11 }, time),
    ),
  ];
}

function rule(className, y, box) {
  const crisp = Math.round(y) + 0.5;
  return svg("line", { class: className, x1: box.left, x2: box.right, y1: crisp, y2: crisp });
}

function label(className, text, y, box) {
  return svg("text", { class: className, x: box.right + 7, y }, text);
}
