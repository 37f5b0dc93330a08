// The map, from the ground up: land, SINR, users, probes, links, messages, stations, names.

import { drawLabels } from "./labels.js";
import { MARKS, backhaulLink, disc, trailLine } from "./marks.js";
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
  through,
} from "./paint.js";

export const SINR_RANGE_DB = [-5, 25];
const MARGIN = { top: 30, side: 8, bottom: 26 };
const MOST_NAMED_SITES = 30;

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

  draw(frame, layers, theme) {
    const on = surface(this.canvas, theme);
    const { map } = frame;
    this.project(on, map);
    this.drawLand(on, map, layers);
    this.drawUsers(on, frame, layers);
    if (layers.probes) {
      MARKS.refused(on, map.refused_m.map(this.at));
      MARKS.tried(on, map.tried_m.map(this.at));
    }
    this.drawFlights(on, map, layers);
    if (layers.messages) this.drawMessages(on, map);
    if (layers.probes) MARKS.taken(on, map.taken_m.map(this.at));
    this.drawStations(on, frame, layers);
    this.drawScale(on);
  }

  project(on, map) {
    const xs = [map.area_m[0], map.area_m[2], ...map.sites_m.map((site) => site[0])];
    const ys = [map.area_m[1], map.area_m[3], ...map.sites_m.map((site) => site[1])];
    const [west, east, south, north] = [
      Math.min(...xs),
      Math.max(...xs),
      Math.min(...ys),
      Math.max(...ys),
    ];
    const room = [on.width - 2 * MARGIN.side, on.height - MARGIN.top - MARGIN.bottom];
    const fit = Math.min(room[0] / (east - west), room[1] / (north - south));
    const left = MARGIN.side + (room[0] - fit * (east - west)) / 2;
    const top = MARGIN.top + (room[1] - fit * (north - south)) / 2;
    this.pixelsPerMetre = fit * this.zoom;
    this.at = ([x, y]) => [
      (left + fit * (x - west)) * this.zoom + this.shift[0],
      (top + fit * (north - y)) * this.zoom + this.shift[1],
    ];
    this.corner = [left, top];
    this.sites = map.sites_m.map(this.at);
    this.drones = map.drones_m.map(this.at);
    this.users = map.user_ids.map((_, row) => this.at([map.user_x_m[row], map.user_y_m[row]]));
    // The coordinator has no position, so it sits above the map.
    this.places = new Map(map.has_coordinator ? [["coordinator", [left + 10, top - 15]]] : []);
    this.sites.forEach((at, site) => this.places.set(`g${site}`, at));
    this.drones.forEach((at, drone) => this.places.set(`d${drone}`, at));
    this.users.forEach((at, row) => this.places.set(`u${map.user_ids[row]}`, at));
  }

  drawLand(on, map, layers) {
    const [west, south, east, north] = map.area_m;
    const [[left, top], [right, bottom]] = [this.at([west, north]), this.at([east, south])];
    const box = [left, top, right - left, bottom - top];
    shape(on, { fill: on.theme.land, stroke: on.theme.grid }, (pen) => pen.rect(...box));
    if (layers.sinr && map.sinr_db) on.pen.drawImage(sinrImage(map.sinr_db, on.theme), ...box);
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
    this.users.forEach((at, row) => {
      const station = map.user_station[row];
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
    MARKS.unserved(on, unserved);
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

  drawMessages(on, map) {
    const [routes, heads, reports, dropped] = [[], [], [], []];
    for (const [sender, receiver, gone] of map.messages) {
      const [from, to] = [this.places.get(sender), this.places.get(receiver)];
      if (!from || !to) continue;
      const along = (share) => from.map((start, axis) => start + (to[axis] - start) * share);
      const ofUser = sender[0] === "u" || receiver[0] === "u";
      if (!ofUser) routes.push([from, gone === null ? along(0.5) : to]);
      if (gone === null) dropped.push(along(0.5));
      // Kept clear of both ends, where a station would hide it.
      else
        (ofUser ? reports : heads).push([
          ...along(0.2 + 0.65 * gone),
          Math.atan2(to[1] - from[1], to[0] - from[0]),
        ]);
    }
    shape(on, { stroke: on.theme.blue, alpha: 0.2 }, (pen) =>
      routes.forEach((ends) => through(pen, ends)),
    );
    // A thousand solid arrowheads would hide the users who sent them.
    shape(on, { stroke: on.theme.blue, alpha: 0.35 }, (pen) =>
      reports.forEach(([x, y, heading]) =>
        through(pen, [
          [x, y],
          [x - 6 * Math.cos(heading), y - 6 * Math.sin(heading)],
        ]),
      ),
    );
    MARKS.message(on, heads);
    MARKS.dropped(on, dropped, dropped.length > 60 ? 2.5 : 4.5);
  }

  drawStations(on, { map, card, least_fit }, layers) {
    const { theme } = on;
    const placesOf = (names) => names.map((name) => this.places.get(name)).filter(Boolean);
    const few = this.sites.length <= MOST_NAMED_SITES;
    MARKS.coordinator(on, placesOf(["coordinator"]));
    MARKS.site(on, this.sites, theme.ink, few ? 8 : 5);
    MARKS.drone(on, this.drones);
    if (least_fit !== null) MARKS.leastFit(on, [this.drones[least_fit]]);
    MARKS.down(on, placesOf(map.crashed));
    MARKS.selected(on, placesOf([card?.name]));

    const label = (name, colour, detail = "") => {
      const down = map.crashed.includes(name);
      const leads = name !== "coordinator" && map.leaders.includes(name);
      const notes = [leads && "leads", map.cut_off.includes(name) && "cut off"];
      const words = [name, ...(down ? ["down"] : [detail, ...notes])].filter(Boolean).join(" · ");
      return { name, words, at: this.places.get(name), colour: down ? theme.alarm : colour };
    };
    const drones = map.drones_m.map((xyz, drone) =>
      label(`d${drone}`, theme.drone, `${Math.round(xyz[2])} m`),
    );
    const sites = this.sites.map((_, site) => label(`g${site}`, theme.ink));
    const named = [
      ...drones.slice(0, 60),
      ...sites.filter(({ name, words }) => few || words !== name),
    ];
    const labels = layers.names ? named : [];
    if (map.has_coordinator) labels.unshift(label("coordinator", theme.ink));
    drawLabels(on, labels, [...this.sites, ...this.drones], this.users, this.labelSpots);
  }

  drawScale(on) {
    const metres = roundStep(60 / this.pixelsPerMetre);
    const [left, y] = [this.corner[0] + 1, on.height - 11];
    const right = left + metres * this.pixelsPerMetre;
    line(
      on,
      { stroke: on.theme.ink, width: 1.5 },
      [left, y - 4],
      [left, y],
      [right, y],
      [right, y - 4],
    );
    const words = metres < 1000 ? `${plain(metres)} m` : `${plain(metres / 1000)} km`;
    text(on, words, right + 6, y - 1, { halo: on.theme.paper });
    const hint =
      this.zoom > 1
        ? "Drag to move, double-click for the whole area"
        : "Click to inspect, scroll to zoom";
    text(on, hint, on.width - this.corner[0], y - 1, { align: "right", halo: on.theme.paper });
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
