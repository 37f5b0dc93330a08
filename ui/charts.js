// The four small charts. Their titles and keys are in dashboard.html.

import { disc } from "./marks.js";
import { clamp, line, plain, scale, shape, text, textWidth, ticks, whole } from "./paint.js";

const GROUND_DASH = [4, 4];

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

/** The fair rate, and under it the unserved. */
export function drawCourse(on, { course, of_all }) {
  const { em, width, height } = on;
  const [left, right, bottom] = [3.1 * em, width - 1.5 * em, height - 1.6 * em];
  const split = bottom - 2.9 * em;
  const times = ticks(Math.max(course.t_s.at(-1), 0.1), 4);
  const x = scale(0, times.at(-1), left, right);
  times.forEach((t, place) => {
    const unit = place === times.length - 1 ? " s" : "";
    text(on, plain(t) + unit, x(t), bottom + em, { align: "center" });
  });
  const xs = course.t_s.map(x);
  const plot = (own, ground, levels, low, high) => {
    const y = scale(0, levels.at(-1) || 1, low, high);
    levels.forEach((level) =>
      rule(on, (level < 100 ? plain : whole)(level), left, right, y(level)),
    );
    againstGround(on, stairs(xs, own.map(y)), stairs(xs, ground.map(y)));
    shape(on, { fill: on.theme.drone }, (pen) => disc(pen, xs.at(-1), y(own.at(-1)), 2.5));
  };
  const rates = ticks(Math.max(...course.fair_mbps, ...course.ground_mbps), 4);
  plot(course.fair_mbps, course.ground_mbps, rates, split, 0.6 * em);
  if (of_all) text(on, "of all users", right, 1.3 * em, { align: "right" });
  const most = Math.max(...course.unserved, ...course.ground_unserved);
  plot(course.unserved, course.ground_unserved, most ? [0, most] : [0], bottom, bottom - 1.4 * em);
  text(on, "unserved", right, bottom - (most ? 2 : 0.8) * em, { align: "right" });
}

export function drawDistribution(on, frame) {
  const { em, width, height, theme } = on;
  const [left, right, top, bottom] = [3.1 * em, width - 1.2 * em, 0.6 * em, height - 1.6 * em];
  const [low, high] = frame.rate_scale_mbps.map(Math.log10);
  const [first, last] = [Math.floor(low + 1e-9) - 1, Math.ceil(high - 1e-9) + (high % 1 ? 0 : 1)];
  const place = scale(first, last, left, right);
  const x = (mbps) => clamp(place(Math.log10(mbps)), left, right);
  const y = scale(0, 1, bottom, top);
  [0, 0.25, 0.5, 0.75, 1].forEach((share) => rule(on, `${100 * share}%`, left, right, y(share)));
  for (let decade = first; decade <= last; decade += 1) {
    text(on, plain(10 ** decade), place(decade), bottom + em, { align: "center" });
  }
  const outage = x(frame.outage_mbps);
  shape(on, { fill: theme.faint, alpha: 0.16 }, (pen) =>
    pen.rect(left, top, outage - left, bottom - top),
  );
  if (outage - left > 3.8 * em) text(on, "outage", left + 4, top + 0.9 * em);
  const curve = ({ mbps, share }) => {
    // Those beyond the axis lift the curve's start, or leave its end short of 100%.
    const start = Math.max(
      mbps.findLastIndex((rate) => rate <= 10 ** first),
      -1,
    );
    const shown = [...mbps.keys()].filter((rank) => rank > start && mbps[rank] <= 10 ** last);
    const shares = [share[start] ?? 0, ...shown.map((rank) => share[rank])];
    return stairs(
      [left, ...shown.map((rank) => x(mbps[rank])), right],
      [...shares, shares.at(-1)].map(y),
    );
  };
  if (frame.rates.mbps.length) againstGround(on, curve(frame.rates), curve(frame.ground_rates));
}

export function drawIndicators(on, { indicators, least_fit, map }) {
  const { em, width, height, theme } = on;
  const rated = indicators
    .map((pair, drone) => ({ pair, drone }))
    .filter(({ pair, drone }) => pair[0] !== null && !map.crashed.includes(`d${drone}`));
  if (!rated.length) {
    return text(on, indicators.length ? "Not rated yet" : "No drones", width / 2, height / 2, {
      align: "center",
    });
  }
  const room = Math.max(Math.floor(height / (1.2 * em)), 2);
  const worst = (one, other) => Math.max(...other.pair) - Math.max(...one.pair);
  const shown = rated.length > room ? rated.toSorted(worst).slice(0, room - 1) : rated;
  const rows = shown.length + (shown.length < rated.length);
  const pitch = Math.min(height / rows, 3.2 * em);
  const left = 2.6 * em;
  const x = scale(0, Math.max(1, ...rated.flatMap(({ pair }) => pair)), left, width - 3 * em);
  shown.forEach(({ pair, drone }, row) => {
    const [middle, chosen] = [(row + 0.5) * pitch, drone === least_fit];
    if (chosen) {
      shape(on, { fill: theme.drone, alpha: 0.13 }, (pen) =>
        pen.roundRect(0, row * pitch, width, pitch, 4),
      );
    }
    text(on, `d${drone}`, left - 6, middle, {
      align: "right",
      bold: chosen,
      colour: chosen ? theme.drone : theme.ink,
    });
    const thickness = Math.min(pitch * 0.33, 9);
    pair.forEach((value, which) => {
      const top = middle + (which ? 0.5 : -thickness - 0.5);
      const length = Math.max(x(value) - left, 1);
      shape(on, { fill: which ? theme.blue : theme.drone }, (pen) =>
        pen.rect(left, top, length, thickness),
      );
    });
    const most = Math.max(...pair, 0);
    text(on, `${Math.round(100 * most)}%`, x(most) + 4, middle);
  });
  if (rows > shown.length)
    text(on, `and ${rated.length - shown.length} fitter`, left, (rows - 0.5) * pitch);
}

export function drawTraffic(on, { traffic }) {
  const { em, width, height, theme } = on;
  let counts = Object.entries(traffic.by_type).sort((one, other) => other[1] - one[1]);
  if (!counts.length) return text(on, "No messages", width / 2, height / 2, { align: "center" });
  const room = Math.max(Math.floor(height / (1.2 * em)), 2);
  if (counts.length > room) {
    const rest = counts.slice(room - 1);
    counts = [
      ...counts.slice(0, room - 1),
      [`${rest.length} others`, rest.reduce((sum, [, count]) => sum + count, 0)],
    ];
  }
  const most = Math.max(...counts.map(([, count]) => count));
  const [left, pitch] = [6 * em, height / room];
  const x = scale(0, most, left, width - textWidth(on, whole(most)) - 6);
  counts.forEach(([type, count], row) => {
    const middle = (row + 0.5) * pitch;
    text(on, type, left - 6, middle, { align: "right", colour: theme.ink });
    const bar = [left, middle - 0.3 * pitch, Math.max(x(count) - left, 1), 0.6 * pitch];
    shape(on, { fill: theme.blue, alpha: 0.75 }, (pen) => pen.rect(...bar));
    text(on, whole(count), x(count) + 4, middle);
  });
}
