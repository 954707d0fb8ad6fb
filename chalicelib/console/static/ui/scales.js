// Round numbers and round times for a chart's axes.

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const TIME_STEPS = [
  ...[1, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14, 30, 90].map((days) => days * DAY),
];
const CLOCK = new Intl.DateTimeFormat(undefined, { hour: "numeric", minute: "2-digit" });
const DATE = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });

export function linear([from, to], [start, end]) {
  return (value) => start + ((value - from) / (to - from)) * (end - start);
}

/** About five ticks, whose first and last enclose the values. */
export function valueTicks(low, high) {
  const margin = high - low > Math.abs(high) * 1e-9 ? 0 : Math.abs(high) / 10 || 1;
  const rough = (high - low + 2 * margin) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.floor((low - margin) / step);
  const length = Math.ceil((high + margin) / step) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

/** At most `most` ticks, on round times of the viewer's own day. */
export function timeTicks(from, to, most) {
  const step = TIME_STEPS.find((each) => (to - from) / each <= most) ?? TIME_STEPS.at(-1);
  const ticks = [];
  const at = new Date(from);
  at.setHours(0, 0, 0, 0);
  while (at <= to) {
    const midnight = at.getHours() + at.getMinutes() === 0;
    if (at >= from) ticks.push({ at: +at, label: (midnight ? DATE : CLOCK).format(at) });
    // By the wall clock, so that ticks stay round when the clocks change.
    at.setMinutes(at.getMinutes() + step / MINUTE);
  }
  return ticks;
}
