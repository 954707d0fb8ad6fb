// A time series: the mean as a line, the range as a band. Pointer and arrow keys read it out.

import { fill, h, svg } from "../core/dom.js";
import { dateTime } from "../core/format.js";
import { linear, timeTicks, valueTicks } from "./scales.js";

const HEIGHT = 280;
const INSET = { top: 12, right: 8, bottom: 26 };
const TICK_SPACE = 90;
const DIGIT_WIDTH = 7;
// A silence this many times the usual spacing breaks the line, rather than being drawn over.
const GAP = 4;

export const rounded = (value) => value.toLocaleString(undefined, { maximumSignificantDigits: 5 });

/** `points` are {at, mean, min, max}, oldest first, and `limits` are {value, label}. */
export function chart({ label, unit = "", points, from, to, limits = [] }) {
  const picture = svg("svg", { height: HEIGHT, "aria-hidden": true });
  const readout = h(".readout", { role: "status" });
  const element = h(
    ".chart",
    { tabindex: 0, role: "group", "aria-label": label },
    picture,
    readout,
  );
  const cursor = svg("g.cursor");
  const low = Math.min(...points.map((point) => point.min));
  const high = Math.max(...points.map((point) => point.max));
  const near = limits.filter(({ value }) => value > 2 * low - high && value < 2 * high - low);
  const marked = near.map(({ value }) => value);
  const ticks = valueTicks(Math.min(low, ...marked), Math.max(high, ...marked));
  const left = 14 + DIGIT_WIDTH * Math.max(...ticks.map((tick) => tickText(tick).length));
  const y = linear([ticks[0], ticks.at(-1)], [HEIGHT - INSET.bottom, INSET.top]);
  let x;
  let chosen = null;

  function draw(width) {
    const right = width - INSET.right;
    x = linear([from, to], [left, right]);
    const across = (kind, value) =>
      svg(`line.${kind}`, { x1: left, x2: right, y1: y(value), y2: y(value) });
    const times = timeTicks(from, to, (right - left) / TICK_SPACE).filter(
      ({ at }) => x(at) < right - 24,
    );
    fill(
      picture,
      ticks.map((tick) => [
        across("rule", tick),
        svg("text.value", { x: left - 8, y: y(tick) }, tickText(tick)),
      ]),
      times.map(({ at, label }) => svg("text.when", { x: x(at), y: HEIGHT - 6 }, label)),
      runs(points).map((run) => series(run, x, y)),
      near.map(({ value, label }) => [
        across("limit", value),
        svg("text.limit", { x: left + 6, y: y(value) - 5 }, label),
      ]),
      cursor,
    );
    choose(chosen);
  }

  function choose(index) {
    chosen = index;
    const point = points[index];
    fill(readout, point && describe(point, unit));
    fill(cursor);
    if (!point) return;
    const at = x(point.at);
    cursor.append(
      svg("line", { x1: at, x2: at, y1: INSET.top, y2: HEIGHT - INSET.bottom }),
      svg("circle", { cx: at, cy: y(point.mean), r: 4 }),
    );
    const fitsRight = at + readout.offsetWidth + 12 < element.clientWidth;
    readout.style.left = `${Math.max(0, fitsRight ? at + 12 : at - readout.offsetWidth - 12)}px`;
  }

  function follow({ clientX }) {
    const pointer = clientX - element.getBoundingClientRect().left;
    const distances = points.map(({ at }) => Math.abs(x(at) - pointer));
    choose(distances.indexOf(Math.min(...distances)));
  }

  element.addEventListener("pointermove", follow);
  element.addEventListener("pointerdown", follow);
  element.addEventListener(
    "pointerleave",
    ({ pointerType }) => pointerType === "mouse" && choose(null),
  );
  element.addEventListener("focus", () => choose(chosen ?? points.length - 1));
  element.addEventListener("blur", () => choose(null));
  element.addEventListener("keydown", (event) => {
    const last = points.length - 1;
    const next = {
      ArrowLeft: (chosen ?? last) - 1,
      ArrowRight: (chosen ?? last) + 1,
      Home: 0,
      End: last,
    }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    choose(Math.max(0, Math.min(last, next)));
  });
  new ResizeObserver(() => element.clientWidth && draw(element.clientWidth)).observe(element);
  return element;
}

function tickText(value) {
  const notation = Math.abs(value) >= 1e12 ? "scientific" : "standard";
  return value.toLocaleString(undefined, { notation, maximumSignificantDigits: 12 });
}

function runs(points) {
  const spacings = points.slice(1).map((point, index) => point.at - points[index].at);
  const usual = spacings.toSorted((a, b) => a - b)[Math.floor(spacings.length / 2)];
  const found = [];
  for (const [index, point] of points.entries()) {
    if (index === 0 || spacings[index - 1] > GAP * usual) found.push([]);
    found.at(-1).push(point);
  }
  return found;
}

function series(run, x, y) {
  const along = (points, measure) =>
    points.map((point) => `${x(point.at)},${y(point[measure])}`).join(" ");
  return [
    svg("polygon.band", { points: `${along(run, "max")} ${along(run.toReversed(), "min")}` }),
    svg("polyline.line", { points: along(run, "mean") }),
    run.length === 1 && svg("circle.lone", { cx: x(run[0].at), cy: y(run[0].mean), r: 3 }),
  ];
}

function describe({ at, mean, min, max }, unit) {
  return [
    h("strong", `${rounded(mean)} ${unit}`.trim()),
    min !== max && h("small", `${rounded(min)} to ${rounded(max)}`),
    h("small", dateTime(at)),
  ];
}
