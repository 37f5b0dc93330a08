// The map's legend, drawn with the map's own symbols.

import { inspectedDroneAt } from "./buildings.js";
import { SINR_RANGE_DB } from "./map.js";
import { MARKS, backhaulLink, disc, trailLine } from "./marks.js";
import { blend, element, plain, rateColour, shape, surface } from "../paint.js";
import { drawableThoughts } from "./thoughts.js";

const CENTRE = [[10, 9]];
const ACROSS = [
  [2, 9],
  [18, 9],
];
const SITE = ["site", (on) => MARKS.site(on, CENTRE, on.theme.ink, 7)];
const SECTOR = ["sector", (on) => MARKS.sector(on, [[10, 17, 0]], 16)];
const NETWORK_KEYS = [
  ["drone", (on) => MARKS.drone(on, CENTRE)],
  ["trail", (on) => trailLine(on, ACROSS)],
  ["backhaul (wider carries more)", (on) => backhaulLink(on, [4, 9], [16, 9], 20)],
  ["down", (on) => MARKS.down(on, CENTRE, 5)],
  ["unserved", (on) => MARKS.unserved(on, CENTRE)],
];
const UNHEARD = ["unheard", (on) => MARKS.unheard(on, CENTRE)];
const SHORT = [
  "short of its demand",
  (on) => {
    shape(on, { fill: on.theme.muted }, (pen) => disc(pen, ...CENTRE[0], 2));
    MARKS.short(on, CENTRE);
  },
];
const SEARCH_KEYS = [
  ["least fit", (on) => MARKS.leastFit(on, CENTRE, 7)],
  ["probe out", (on) => MARKS.tried(on, CENTRE)],
  ["refused", (on) => MARKS.refused(on, CENTRE)],
  ["taken", (on) => MARKS.taken(on, CENTRE, 6.5)],
];
const MESSAGE_KEYS = [
  ["message", (on) => MARKS.message(on, [[10, 9, 0]])],
  ["dropped", (on) => MARKS.dropped(on, CENTRE)],
];
const BATTERY_KEYS = [
  ["depot", (on) => MARKS.depot(on, CENTRE, 6)],
  ["charge", (on) => MARKS.battery(on, CENTRE[0], 0.6)],
  ["in transit", (on) => MARKS.inTransit(on, CENTRE)],
  ["empty place", (on) => MARKS.emptyPlace(on, CENTRE)],
];
const NO_FLY = [
  "no-fly",
  (on) => shape(on, { stroke: on.theme.muted, dash: [3, 3] }, (pen) => pen.rect(3, 3, 14, 12)),
];

const swatch = (colourOf) => (on) =>
  shape(on, { fill: colourOf(on.theme) }, (pen) => pen.rect(3, 3, 14, 12));
const BUILDING = ["building (bolder is higher)", swatch((theme) => theme.buildings[2])];
const IN_SIGHT = ["in the drone's sight", swatch((theme) => theme.inSight)];

function ramp(name, colourAt, low, high) {
  const bar = element("span", "ramp");
  const stops = Array.from({ length: 9 }, (_, stop) => colourAt(stop / 8));
  bar.style.background = `linear-gradient(to right, ${stops})`;
  return element("span", "key", element("b", "", name), `≤ ${plain(low)}`, bar, `≥ ${plain(high)}`);
}

export function drawLegend({ scales, keys }, frame, layers, theme, hasBuildings) {
  const showsSight = hasBuildings && !layers.sinr && Boolean(inspectedDroneAt(frame));
  const { azimuths_deg, batteries, has_demand, knows_signals, no_fly_m, over_radio } = frame.map;
  const thoughts = drawableThoughts(frame.trial ? null : frame.card, theme);
  const searches = Boolean(frame.indicators);
  const state = JSON.stringify([
    thoughts.map(({ key, colour }) => [key, colour]),
    searches,
    frame.rate_scale_mbps,
    layers,
    theme.ink,
    no_fly_m.length,
    Boolean(azimuths_deg),
    Boolean(batteries),
    over_radio,
    has_demand,
    hasBuildings,
    showsSight,
    devicePixelRatio,
  ]);
  if (keys.dataset.state === state) return;
  keys.dataset.state = state;

  scales.replaceChildren(
    layers.byStation
      ? element("span", "key", "Each user has the colour of its station, and a line to it")
      : ramp(
          "User's rate, Mbit/s (log)",
          (share) => rateColour(theme, share),
          ...frame.rate_scale_mbps,
        ),
  );
  if (layers.sinr) {
    scales.append(
      knows_signals
        ? ramp("SINR, dB", (share) => `rgb(${blend(theme.sinr, share)})`, ...SINR_RANGE_DB)
        : element("span", "key", "No SINR map: a replay runs no plug-in"),
    );
  }
  keys.replaceChildren();
  const add = ([name, draw]) => {
    const canvas = element("canvas");
    keys.append(element("span", "key", canvas, name));
    draw(surface(canvas, theme));
  };
  add(azimuths_deg ? SECTOR : SITE);
  NETWORK_KEYS.forEach(add);
  if (has_demand) add(SHORT);
  if (over_radio) add(UNHEARD);
  if (batteries) BATTERY_KEYS.forEach(add);
  if (searches) SEARCH_KEYS.forEach(add);
  MESSAGE_KEYS.forEach(add);
  if (no_fly_m.length) add(NO_FLY);
  if (hasBuildings) add(BUILDING);
  if (showsSight) add(IN_SIGHT);
  for (const { key, agents, colour } of thoughts)
    add([key, (on) => MARKS[agents.length ? "named" : "place"](on, CENTRE, colour, 5.5)]);
}
