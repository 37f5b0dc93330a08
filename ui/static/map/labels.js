// Names on the map, placed so that they cover neither each other nor a station, nor a crowd.

import { line, shape, text, textWidth } from "../paint.js";

const DIRECTIONS = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
  [0.8, -0.8],
  [-0.8, -0.8],
  [0.8, 0.8],
  [-0.8, 0.8],
];
const SPOTS = [14, 30, 48].flatMap((reach) => DIRECTIONS.map(([x, y]) => ({ x, y, reach })));

const FEW_USERS = 8;

const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

function crowded([left, top, right, bottom], users) {
  const covered = users.filter(
    (at) => left < at[0] && at[0] < right && top < at[1] && at[1] < bottom,
  );
  return covered.length > Math.max(FEW_USERS, users.length / 125);
}

/**
 * Labels are {name, words, at, colour}, the most important first; one without room is left out.
 * `spots` remembers each one's place, which it keeps while that is free, so that none jumps about.
 */
export function drawLabels(on, labels, stations, users, spots) {
  const taken = stations.map(([x, y]) => [x - 9, y - 9, x + 9, y + 9]);
  for (const {
    name,
    words,
    at: [x, y],
    colour,
  } of labels) {
    const [halfWidth, halfHeight] = [textWidth(on, words, true) / 2 + 2, on.em * 0.62];
    const box = (spot) => {
      const left = x + spot.x * spot.reach + (Math.sign(spot.x) - 1) * halfWidth;
      const top = y + spot.y * spot.reach + (Math.sign(spot.y) - 1) * halfHeight;
      return [left, top, left + 2 * halfWidth, top + 2 * halfHeight];
    };
    const free = (spot) => {
      const edges = box(spot);
      const inside =
        edges[0] >= 0 && edges[1] >= 0 && edges[2] <= on.width && edges[3] <= on.height;
      return inside && !taken.some((other) => overlap(edges, other));
    };
    const last = spots.get(name);
    const choices = (last?.reach === SPOTS[0].reach ? [last, ...SPOTS] : SPOTS).filter(free);
    const spot = choices.find((choice) => !crowded(box(choice), users)) ?? choices[0];
    if (!spot) continue;
    spots.set(name, spot);
    const edges = box(spot);
    taken.push(edges);
    if (spot.reach > SPOTS[0].reach) {
      const along = (reach) => [x + spot.x * reach, y + spot.y * reach];
      line(on, { stroke: colour }, along(9), along(spot.reach));
    }
    const plate = [edges[0], edges[1], 2 * halfWidth, 2 * halfHeight, 3];
    shape(on, { fill: on.theme.land, alpha: 0.85 }, (pen) => pen.roundRect(...plate));
    text(on, words, edges[0] + 2, edges[1] + halfHeight + 0.5, { colour, bold: true });
  }
}
