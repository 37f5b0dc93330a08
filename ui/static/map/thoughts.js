// What the inspected agent shows of its thinking. thoughts.py says which facts can be drawn.

import { MARKS } from "./marks.js";
import { line } from "../paint.js";

/** Each with its colour, which goes by its place among all keys so that it never changes. */
export function drawableThoughts(card, theme) {
  return (card?.thoughts ?? [])
    .map(([key, agents, places_m, single], place) => {
      return { key, agents, places_m, single, colour: theme.keys[place % theme.keys.length] };
    })
    .filter(({ agents, places_m }) => agents.length || places_m.length);
}

/** Returns the keys that name each agent, and labels for the places. */
export function drawThoughts(on, card, { places, at }) {
  const [keysOf, labels, own] = [new Map(), [], places.get(card?.name)];
  for (const { key, agents, places_m, single, colour } of drawableThoughts(card, on.theme)) {
    const present = agents.filter((name) => places.has(name));
    for (const name of present) {
      const keys = keysOf.get(name) ?? keysOf.set(name, []).get(name);
      MARKS.named(on, [places.get(name)], colour, (name[0] === "u" ? 5 : 12) + 3.5 * keys.length);
      keys.push(key);
    }
    const points = places_m.map(at);
    MARKS.place(on, points, colour);
    if (points.length) {
      const altitude = single && places_m[0].length > 2 ? ` · ${Math.round(places_m[0][2])} m` : "";
      labels.push({ name: `.${key}`, words: key + altitude, at: points[0], colour });
    }
    const goal = points[0] ?? places.get(present[0]);
    if (single && own && goal) arrow(on, own, goal, colour);
  }
  return { keysOf, labels };
}

/** It keeps clear of the marks at both ends. */
export function arrow(on, from, to, colour) {
  const [length, heading] = [Math.hypot, (x, y) => Math.atan2(y, x)].map((measure) =>
    measure(to[0] - from[0], to[1] - from[1]),
  );
  if (length < 36) return;
  const along = (way) => [from[0] + way * Math.cos(heading), from[1] + way * Math.sin(heading)];
  const ends = [along(11), along(length - 20)];
  line(on, { stroke: on.theme.paper, width: 4.5, alpha: 0.9 }, ...ends); // to show in a crowd
  line(on, { stroke: colour, width: 1.8, dash: [6, 4] }, ...ends);
  MARKS.message(on, [[...along(length - 21), heading]], 7, colour);
}
