// The map, from the ground up: land, SINR, buildings, users, probes, links, messages, stations, names.

import { drawCorner, positionInWords } from "./coordinates.js";
import { drawLabels } from "./labels.js";
import { MARKS, backhaulLink, disc, trailLine } from "./marks.js";
import { drawMessages } from "./messages.js";
import {
  RATE_SHADES,
  blend,
  clamp,
  line,
  plain,
  rateColour,
  roundStep,
  shape,
  surface,
  text,
  textWidth,
  through,
} from "../paint.js";
import { arrow, drawThoughts } from "./thoughts.js";

export const SINR_RANGE_DB = [-5, 25];
const MARGIN = { top: 30, side: 8, bottom: 26 };
const MOST_NAMED_SITES = 30;
const MOST_NAMES = 60;

export class NetworkMap {
  constructor(canvas) {
    this.canvas = canvas;
    this.labelSpots = new Map();
    this.places = new Map();
    this.resetZoom();
  }

  resetZoom() {
    Object.assign(this, { zoom: 1, shift: [0, 0] });
  }

  /** The point under the pointer stays where it is. */
  zoomAt([x, y], factor) {
    const zoom = clamp(this.zoom * factor, 1, 40);
    this.shift = [x, y].map((at, axis) => at - ((at - this.shift[axis]) * zoom) / this.zoom);
    this.zoom = zoom;
    this.pan([0, 0]);
  }

  pan(by) {
    const size = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.shift = by.map((step, axis) =>
      clamp(this.shift[axis] + step, size[axis] * (1 - this.zoom), 0),
    );
  }

  /** Names under the pointer: the stations there, else the nearest user. */
  agentsAt([x, y]) {
    const near = [...this.places]
      .map(([name, at]) => ({ name, distance: Math.hypot(at[0] - x, at[1] - y) }))
      .filter(({ name, distance }) => distance < (name[0] === "u" ? 7 : 11))
      .sort((one, other) => one.distance - other.distance)
      .map(({ name }) => name);
    const stations = near.filter((name) => name[0] !== "u");
    return stations.length ? stations : near.slice(0, 1);
  }

  /** In words; none outside the area. */
  positionAt(map, point) {
    const [[x, y], [west, south, east, north]] = [this.metresAt(point), map.bounds_m];
    return west <= x && x <= east && south <= y && y <= north ? positionInWords(map, [x, y]) : "";
  }

  draw(frame, wanted, theme) {
    const on = surface(this.canvas, theme);
    const { map, card, trial } = frame;
    // What the agents are doing has no part in a trial.
    const layers = trial ? { ...wanted, probes: false, messages: false, trails: false } : wanted;
    this.project(on, map);
    this.drawLand(on, frame, layers);
    this.drawUsers(on, frame, layers);
    if (layers.probes) {
      MARKS.refused(on, map.refused_m.map(this.at));
      MARKS.tried(on, map.tried_m.map(this.at));
    }
    this.drawFlights(on, map, layers);
    if (layers.messages) drawMessages(on, map.messages, this.places, card?.name);
    if (layers.probes) MARKS.taken(on, map.taken_m.map(this.at));
    for (const [drone, from_m] of trial?.moves ?? []) {
      MARKS.origin(on, [this.at(from_m)]);
      arrow(on, this.at(from_m), this.drones[drone], theme.drone);
    }
    const thoughts = drawThoughts(on, trial ? null : card, this);
    this.drawStations(on, frame);
    this.drawNames(on, frame, layers, thoughts);
    this.drawMargins(on, frame);
  }

  project(on, map) {
    const [west, south, east, north] = map.bounds_m;
    const room = [on.width - 2 * MARGIN.side, on.height - MARGIN.top - MARGIN.bottom];
    const fit = Math.min(room[0] / (east - west), room[1] / (north - south));
    const left = MARGIN.side + (room[0] - fit * (east - west)) / 2;
    const top = MARGIN.top + (room[1] - fit * (north - south)) / 2;
    this.pixelsPerMetre = fit * this.zoom;
    this.at = ([x, y]) => [
      (left + fit * (x - west)) * this.zoom + this.shift[0],
      (top + fit * (north - y)) * this.zoom + this.shift[1],
    ];
    this.metresAt = ([x, y]) => [
      west + ((x - this.shift[0]) / this.zoom - left) / fit,
      north - ((y - this.shift[1]) / this.zoom - top) / fit,
    ];
    this.corner = [left, top];
    this.masts = map.sites_m.map(this.at);
    // A sector counts as standing in its wedge, so that each can be picked, linked and marked.
    this.wedge = this.masts.length <= 3 * MOST_NAMED_SITES ? 19 : 9;
    this.sites = this.masts.map(([x, y], site) => {
      if (!map.azimuths_deg) return [x, y];
      const [turn, reach] = [(map.azimuths_deg[site] * Math.PI) / 180, 0.7 * this.wedge];
      return [x + reach * Math.sin(turn), y - reach * Math.cos(turn)];
    });
    this.drones = map.drones_m.map(this.at);
    this.users = map.user_ids.map((_, row) => this.at([map.user_x_m[row], map.user_y_m[row]]));
    // The coordinator has no position, so it sits above the map.
    this.places = new Map(map.has_coordinator ? [["coordinator", [left + 10, top - 15]]] : []);
    this.sites.forEach((at, site) => this.places.set(`g${site}`, at));
    this.drones.forEach((at, drone) => this.places.set(`d${drone}`, at));
    this.users.forEach((at, row) => this.places.set(`u${map.user_ids[row]}`, at));
  }

  drawLand(on, frame, layers) {
    const { map } = frame;
    const [west, south, east, north] = map.area_m;
    const [[left, top], [right, bottom]] = [this.at([west, north]), this.at([east, south])];
    const box = [left, top, right - left, bottom - top];
    shape(on, { fill: on.theme.land, stroke: on.theme.grid }, (pen) => pen.rect(...box));
    if (layers.sinr && map.sinr_db) on.pen.drawImage(sinrImage(map.sinr_db, on.theme), ...box);
    this.buildings?.draw(on, frame, this, !layers.sinr);
    for (const outline of map.no_fly_m) {
      const trace = (pen) => through(pen, [...outline, outline[0]].map(this.at));
      shape(on, { fill: on.theme.faint, alpha: 0.25 }, trace);
      shape(on, { stroke: on.theme.muted, dash: [5, 4] }, trace);
    }
  }

  drawUsers(on, { map, card, rate_scale_mbps: [low, high] }, layers) {
    const { theme } = on;
    const stations = [...this.sites, ...this.drones];
    const selectedAt = this.places.get(card?.name);
    const [groups, unserved, spokes] = [new Map(), [], []];
    const unheard = new Set(map.unheard_rows);
    this.users.forEach((at, row) => {
      const station = map.user_station[row];
      if (unheard.has(row)) return;
      if (station < 0) return unserved.push(at);
      const share = clamp(Math.log(map.user_mbps[row] / low) / Math.log(high / low), 0, 1);
      const key = layers.byStation ? station : Math.round(share * RATE_SHADES);
      (groups.get(key) ?? groups.set(key, []).get(key)).push(at);
      if (selectedAt === at || selectedAt === stations[station])
        spokes.push([at, stations[station]]);
    });
    shape(on, { stroke: theme.muted, alpha: spokes.length > 1 ? 0.35 : 1 }, (pen) =>
      spokes.forEach((ends) => through(pen, ends)),
    );
    const crowding = Math.sqrt(1000 / Math.max(this.users.length, 300));
    const radius = Math.max((on.height / 290) * crowding * this.zoom ** 0.3, 0.7);
    for (const [key, points] of [...groups].sort((one, other) => other[0] - one[0])) {
      const fill = layers.byStation
        ? theme.stations[key % theme.stations.length]
        : rateColour(theme, key / RATE_SHADES);
      if (layers.byStation) {
        // Colours repeat, so a line says whose user it is.
        shape(on, { stroke: fill, alpha: 0.22 }, (pen) =>
          points.forEach((at) => through(pen, [at, stations[key]])),
        );
      }
      shape(on, { fill }, (pen) => points.forEach(([x, y]) => disc(pen, x, y, radius)));
    }
    const short = map.short_rows.filter((row) => map.user_station[row] >= 0);
    MARKS.short(
      on,
      short.map((row) => this.users[row]),
      radius + 1.2,
    );
    MARKS.unserved(on, unserved);
    MARKS.unheard(on, [...unheard].map((row) => this.users[row]));
  }

  drawFlights(on, map, layers) {
    this.drones.forEach((at, drone) => {
      if (layers.trails) trailLine(on, map.trails_m[drone].map(this.at));
      const target = this.at(map.targets_m[drone]);
      if (layers.trails && Math.hypot(target[0] - at[0], target[1] - at[1]) > 8) {
        line(on, { stroke: on.theme.taken, width: 1.3 }, at, target);
        MARKS.taken(on, [target], 4);
      }
      const host = map.hosts[drone];
      if (layers.backhaul && host >= 0)
        backhaulLink(on, this.sites[host], at, map.backhaul_mbps[drone]);
    });
  }

  drawStations(on, { map, card, least_fit, trial }) {
    const placesOf = (names) => names.map((name) => this.places.get(name)).filter(Boolean);
    MARKS.coordinator(on, placesOf(["coordinator"]));
    const sectors = map.azimuths_deg?.map((azimuth, site) => [...this.masts[site], azimuth]);
    if (sectors) MARKS.sector(on, sectors, this.wedge);
    else MARKS.site(on, this.sites, on.theme.ink, this.sites.length <= MOST_NAMED_SITES ? 8 : 5);
    const { empty = [], charges = {}, in_transit = [], depot_m } = map.batteries ?? {};
    if (depot_m) MARKS.depot(on, [this.at(depot_m)]);
    MARKS.inTransit(
      on,
      in_transit.map(({ at_m }) => this.at(at_m)),
    );
    MARKS.drone(
      on,
      this.drones.filter((_, drone) => !empty.includes(`d${drone}`)),
    );
    MARKS.emptyPlace(on, placesOf(empty));
    for (const [name, share] of Object.entries(charges)) {
      const [x, y] = this.places.get(name);
      MARKS.battery(on, [x, y + 12], share);
    }
    if (least_fit !== null && !trial) MARKS.leastFit(on, [this.drones[least_fit]]);
    MARKS.down(on, placesOf(map.crashed.filter((name) => !empty.includes(name))));
    MARKS.grouped(on, placesOf(map.group));
    MARKS.cutOff(on, placesOf(map.cut_off));
    MARKS.selected(on, placesOf([card?.name]));
  }

  /** What the inspected agent shows is labelled first, and even without the layer of names. */
  drawNames(on, { map, card }, layers, { keysOf, labels: placeLabels }) {
    const { theme } = on;
    const { empty = [], charges = {} } = map.batteries ?? {};
    const label = (name) => {
      const [down, isDrone] = [map.crashed.includes(name), name[0] === "d"];
      const notes = [
        isDrone && `${Math.round(map.drones_m[name.slice(1)][2])} m`,
        name in charges && `${Math.round(100 * charges[name])}%`,
        name !== "coordinator" && map.leaders.includes(name) && "leads",
        map.cut_off.includes(name) && "cut off",
        name === card?.name && card.state,
      ];
      const absence = empty.includes(name) ? "empty" : "down";
      const words = [name, ...(down ? [absence] : notes), keysOf.get(name)?.join(", ")];
      const colour = down ? theme.alarm : isDrone ? theme.drone : theme.ink;
      return { name, words: words.filter(Boolean).join(" · "), at: this.places.get(name), colour };
    };
    const first = [
      map.has_coordinator && "coordinator",
      card?.state && card.name,
      ...keysOf.keys(),
    ];
    const names = new Set(first.filter((name) => this.places.has(name)).slice(0, MOST_NAMES));
    if (layers.names) {
      this.drones.slice(0, MOST_NAMES).forEach((_, drone) => names.add(`d${drone}`));
      const few = this.sites.length <= MOST_NAMED_SITES;
      for (const name of this.sites.map((_, site) => `g${site}`))
        if (few || label(name).words !== name) names.add(name);
    }
    const labels = [...placeLabels, ...[...names].map(label)];
    if (layers.names && map.batteries) {
      const { depot_m, depot_words, in_transit } = map.batteries;
      const depot = { name: "depot", words: depot_words, at_m: depot_m };
      for (const { name, words, at_m } of [depot, ...in_transit.slice(0, MOST_NAMES)])
        labels.push({ name, words, at: this.at(at_m), colour: theme.blue });
    }
    drawLabels(on, labels, [...this.sites, ...this.drones], this.users, this.labelSpots);
  }

  /** The scale, a hint at what the pointer can do, and the degrees of a corner. */
  drawMargins(on, { map, live }) {
    const metres = roundStep(50 / this.pixelsPerMetre);
    const [left, y] = [this.corner[0] + 1, on.height - 11];
    const [right, edge] = [left + metres * this.pixelsPerMetre, on.width - this.corner[0]];
    const bar = [
      [left, y - 4],
      [left, y],
      [right, y],
      [right, y - 4],
    ];
    line(on, { stroke: on.theme.ink, width: 1.5 }, ...bar);
    const words = metres < 1000 ? `${plain(metres)} m` : `${plain(metres / 1000)} km`;
    text(on, words, right + 6, y - 1, { halo: on.theme.paper });
    const hints =
      this.zoom > 1
        ? ["Double-click for the whole area", "drag to move"]
        : [
            "Click to inspect",
            live && "drag a drone",
            "scroll to zoom",
            live && "shift-click to group",
          ];
    const room = edge - right - textWidth(on, words) - 16;
    const hint = hints
      .map((_, dropped) =>
        hints
          .slice(0, hints.length - dropped)
          .filter(Boolean)
          .join(", "),
      )
      .find((some) => textWidth(on, some) < room);
    text(on, hint ?? "", edge, y - 1, { align: "right", halo: on.theme.paper });
    drawCorner(on, map, this.metresAt, [edge, this.corner[1]]);
  }
}

function sinrImage(rows, theme) {
  const [low, high] = SINR_RANGE_DB;
  const shades = Array.from({ length: 64 }, (_, shade) => [...blend(theme.sinr, shade / 63), 255]);
  const image = new ImageData(rows.length, rows.length);
  rows.flat().forEach((db, cell) => {
    image.data.set(
      shades[Math.round(63 * clamp(((db ?? low) - low) / (high - low), 0, 1))],
      4 * cell,
    );
  });
  const canvas = new OffscreenCanvas(rows.length, rows.length);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
