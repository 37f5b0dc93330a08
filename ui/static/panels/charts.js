// The bar charts. Their titles and keys are in dashboard.html.

import { scale, shape, text, textWidth, whole } from "../paint.js";

/** A protocol without a strategy rates no drone, so their loads take the chart's place. */
export function drawDrones(on, frame) {
  if (frame.indicators) return drawIndicators(on, frame);
  const loads = frame.drone_users.map((users, drone) => [`d${drone}`, users]);
  drawCounts(on, loads, on.theme.drone, "No drones");
}

export function drawTraffic(on, { traffic }) {
  const counts = Object.entries(traffic.by_type).sort((one, other) => other[1] - one[1]);
  drawCounts(on, counts, on.theme.blue, "No messages");
}

function drawIndicators(on, { indicators, least_fit, map }) {
  const { em, width, height, theme } = on;
  const rated = indicators
    .map((pair, drone) => ({ pair, drone }))
    .filter(({ pair, drone }) => pair[0] !== null && !map.crashed.includes(`d${drone}`));
  if (!rated.length) {
    return text(
      on,
      indicators.length ? "No working drone is rated" : "No drones",
      width / 2,
      height / 2,
      {
        align: "center",
      },
    );
  }
  const room = Math.max(Math.floor(height / em), 2);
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

/** A name that is too long for `room` loses its middle, since the ends tell names apart. */
function shortened(on, name, room) {
  let words = name;
  for (let kept = Math.min(name.length >> 1, 20); kept && textWidth(on, words) > room; kept -= 1)
    words = `${name.slice(0, kept)}…${name.slice(-kept)}`;
  return words;
}

function drawCounts(on, all, fill, nothing) {
  const { em, width, height, theme } = on;
  if (!all.length) return text(on, nothing, width / 2, height / 2, { align: "center" });
  const room = Math.max(Math.floor(height / (1.1 * em)), 2);
  const rest = all.length > room ? all.slice(room - 1) : [];
  const counts = all.slice(0, all.length - rest.length);
  if (rest.length) counts.push([`${rest.length} others`, rest.reduce((sum, [, n]) => sum + n, 0)]);
  const most = Math.max(...counts.map(([, count]) => count), 1);
  const right = width - textWidth(on, whole(most)) - 6;
  const names = counts.map(([name]) => shortened(on, name, right - 2 * em));
  const left = Math.max(...names.map((name) => textWidth(on, name))) + 7;
  const [x, pitch] = [scale(0, most, left, right), Math.min(height / counts.length, 1.8 * em)];
  counts.forEach(([, count], row) => {
    const middle = (row + 0.5) * pitch;
    text(on, names[row], left - 6, middle, { align: "right", colour: theme.ink });
    const bar = [left, middle - 0.3 * pitch, Math.max(x(count) - left, 1), 0.6 * pitch];
    shape(on, { fill, alpha: 0.75 }, (pen) => pen.rect(...bar));
    text(on, whole(count), x(count) + 4, middle);
  });
}
