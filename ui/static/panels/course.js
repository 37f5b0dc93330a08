// The two charts that compare: the fair rate over time, and the distribution of rates.

import { drawEvents } from "./events.js";
import { disc } from "../map/marks.js";
import { clamp, line, plain, scale, shape, text, textWidth, ticks, whole } from "../paint.js";

const GROUND_DASH = [4, 4];
const RUN_DASHES = [[], [7, 3], [1, 3], [7, 3, 1, 3]];
// A much longer earlier run would squeeze this one into a corner.
const MOST_TIME_AHEAD = 4;

/** By its number, so that a run keeps its look when an older one is dropped. */
export function runStyle(theme, { number }) {
  const look = (number - 1) % RUN_DASHES.length;
  return { stroke: theme.runs[look], dash: RUN_DASHES[look], width: 1.5 };
}

const axisWidth = (on) => textWidth(on, "100%") + 7;

function rule(on, words, left, right, y) {
  line(on, { stroke: on.theme.grid }, [left, y], [right, y]);
  text(on, words, left - 5, y, { align: "right" });
}

/** A value holds until the next one, so nothing is drawn that was not seen. */
function stairs(xs, ys) {
  const points = [[xs[0], ys[0]]];
  ys.forEach((y, place) => {
    if (place && y !== ys[place - 1]) points.push([xs[place], ys[place - 1]], [xs[place], y]);
  });
  return [...points, [xs.at(-1), ys.at(-1)]];
}

function againstGround(on, own, ground) {
  line(on, { stroke: on.theme.muted, width: 1.4, dash: GROUND_DASH }, ...ground);
  line(on, { stroke: on.theme.drone, width: 1.8 }, ...own);
}

/** A finished placement holds its last rate, which is drawn on faintly to compare with. */
function drawEarlierCourse(on, run, x, y, right) {
  const xs = run.t_s.map(x).filter((at) => at <= right);
  const [points, style] = [
    stairs(xs, run.fair_mbps.slice(0, xs.length).map(y)),
    runStyle(on.theme, run),
  ];
  const [end, edge] = [points.at(-1), [right, points.at(-1)[1]]];
  if (xs.length < run.t_s.length) return line(on, style, ...points, edge);
  line(on, style, ...points);
  shape(on, { fill: style.stroke }, (pen) => disc(pen, ...end, 2.2));
  if (run.finished) line(on, { ...style, width: 1, alpha: 0.45 }, end, edge);
}

/** The fair rate and, once there are any, the unserved under it. */
export function drawCourse(on, { course, runs, events, trial }) {
  const { em, width, height, theme } = on;
  const [left, right, top, bottom] = [axisWidth(on), width - 1.5 * em, 0.6 * em, height - 1.6 * em];
  const [earlier, now_s] = [runs.slice(0, -1), Math.max(course.t_s.at(-1), 0.1)];
  const longest_s = Math.max(now_s, ...earlier.map(({ t_s }) => t_s.at(-1)));
  const times = ticks(
    Math.min(longest_s, MOST_TIME_AHEAD * Math.max(now_s, 1)),
    width > 16 * em ? 4 : 3,
  );
  const x = scale(0, times.at(-1), left, right);
  times.forEach((t, place) => {
    const unit = place === times.length - 1 ? " s" : "";
    text(on, plain(t) + unit, x(t), bottom + em, { align: "center" });
  });
  const xs = course.t_s.map(x);
  const plot = (own, ground, y) => {
    againstGround(on, stairs(xs, own.map(y)), stairs(xs, ground.map(y)));
    shape(on, { fill: theme.drone }, (pen) => disc(pen, xs.at(-1), y(own.at(-1)), 2.5));
  };

  const unserved = Math.max(...course.unserved, ...course.ground_unserved);
  const split = bottom - (unserved ? 2.3 * em : 0);
  const rates = [course.fair_mbps, course.ground_mbps, ...earlier.map((run) => run.fair_mbps)];
  const highest = Math.max(...rates.flat(), trial?.fair_mbps ?? 0);
  const levels = ticks(highest, split - top > 6 * em ? 4 : 3);
  const y = scale(0, levels.at(-1), split, top);
  levels.forEach((level) => rule(on, (level < 100 ? plain : whole)(level), left, right, y(level)));
  for (const run of earlier) drawEarlierCourse(on, run, x, y, right);
  plot(course.fair_mbps, course.ground_mbps, y);
  if (trial) {
    const ring = { stroke: theme.drone, fill: theme.paper, width: 1.8 };
    shape(on, ring, (pen) => disc(pen, xs.at(-1), y(trial.fair_mbps), 3.5));
  }
  if (unserved) {
    // Its own band, named by its largest value: a second zero would be read as the rate's.
    const band = bottom - 1.5 * em;
    shape(on, { fill: theme.unserved, alpha: 0.08 }, (pen) =>
      pen.rect(left, band, right - left, bottom - band),
    );
    plot(course.unserved, course.ground_unserved, scale(0, unserved, bottom, band));
    const style = { align: "right", colour: theme.unserved, halo: theme.paper };
    text(on, whole(unserved), left - 5, band + 0.4 * em, style);
    text(on, "unserved", width, (band + bottom) / 2, style);
  }
  const placed = events.map(([t_s, kind, words]) => [x(t_s), kind, words]);
  return drawEvents(on, placed, { left, right: width, top, bottom: split });
}

export function drawDistribution(on, frame) {
  const { em, width, height, theme } = on;
  const [left, right, top, bottom] = [axisWidth(on), width - 1.5 * em, 0.6 * em, height - 1.6 * em];
  const [low, high] = frame.rate_scale_mbps.map(Math.log10);
  const [first, last] = [Math.floor(low + 1e-9) - 1, Math.ceil(high - 1e-9) + (high % 1 ? 0 : 1)];
  const place = scale(first, last, left, right);
  const x = (mbps) => clamp(place(Math.log10(mbps)), left, right);
  const y = scale(0, 1, bottom, top);
  const shares = bottom - top > 6 * em ? [0, 0.25, 0.5, 0.75, 1] : [0, 0.5, 1];
  shares.forEach((share) => rule(on, `${100 * share}%`, left, right, y(share)));
  const stride = place(first + 1) - left < 2.8 * em ? 2 : 1;
  for (let decade = last; decade >= first; decade -= stride) {
    text(on, plain(10 ** decade), place(decade), bottom + em, { align: "center" });
  }
  const outage = x(frame.outage_mbps);
  shape(on, { fill: theme.faint, alpha: 0.16 }, (pen) =>
    pen.rect(left, top, outage - left, bottom - top),
  );
  if (outage - left > textWidth(on, "outage") + 4) text(on, "outage", left + 2, top + 0.9 * em);
  else if (outage > left) text(on, "← outage", (left + outage) / 2, top + 0.9 * em);
  const curve = ({ mbps, share }) => {
    // Those beyond the axis lift the curve's start, or leave its end short of 100%.
    const start = Math.max(
      mbps.findLastIndex((rate) => rate <= 10 ** first),
      -1,
    );
    const shown = [...mbps.keys()].filter((rank) => rank > start && mbps[rank] <= 10 ** last);
    const heights = [share[start] ?? 0, ...shown.map((rank) => share[rank])];
    return stairs(
      [left, ...shown.map((rank) => x(mbps[rank])), right],
      [...heights, heights.at(-1)].map(y),
    );
  };
  for (const run of frame.runs.filter(({ rates }) => rates))
    line(on, runStyle(theme, run), ...curve(run.rates));
  if (frame.trial)
    line(on, { stroke: theme.drone, alpha: 0.5 }, ...curve(frame.trial.baseline_rates));
  if (frame.rates.mbps.length) againstGround(on, curve(frame.rates), curve(frame.ground_rates));
}
