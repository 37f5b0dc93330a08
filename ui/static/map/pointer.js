// What the pointer does on the map: zoom, pan, inspect, group, and drag a drone.

import { plain } from "../paint.js";

const CLICK_SLACK_PX = 4;
export const pointOf = (event) => [event.offsetX, event.offsetY];

function describe({ map }, name) {
  if (name[0] !== "u") return name;
  const row = map.user_ids.indexOf(Number(name.slice(1)));
  if (map.unheard_rows.includes(row)) return `${name}: unheard`;
  if (map.user_station[row] < 0) return `${name}: unserved`;
  const short = map.short_rows.includes(row) ? ", short of its demand" : "";
  return `${name}: ${plain(map.user_mbps[row])} Mbit/s${short}`;
}

/** The inspected drone goes before another in the same place. */
function draggable(frame, names) {
  const drones = names.filter((name) => name[0] === "d" && !frame.map.crashed.includes(name));
  return frame.live && (drones.find((name) => name === frame.card?.name) ?? drones[0]);
}

export function listenToMap(dashboard) {
  const { map, send } = dashboard;
  const { canvas } = map;
  let press = null;
  const redrawAfter = (change) => (event) => {
    event.preventDefault();
    change(event);
    dashboard.draw();
  };
  canvas.onwheel = redrawAfter((event) =>
    map.zoomAt(pointOf(event), event.deltaY < 0 ? 1.2 : 1 / 1.2),
  );
  canvas.ondblclick = redrawAfter(() => map.resetZoom());
  canvas.onpointerdown = (event) => {
    if (!dashboard.frame || event.button) return;
    const from = pointOf(event);
    press = { from, drone: draggable(dashboard.frame, map.agentsAt(from)), dragged: false };
    canvas.setPointerCapture(event.pointerId);
  };
  const drag = (event) => {
    const [[x, y], began] = [pointOf(event), !press.dragged];
    press.dragged ||= Math.hypot(x - press.from[0], y - press.from[1]) > CLICK_SLACK_PX;
    if (!press.dragged) return;
    if (press.drone) {
      if (began) send({ kind: "select", name: press.drone });
      return send({
        kind: "touch",
        drone: Number(press.drone.slice(1)),
        xy_m: map.metresAt([x, y]),
      });
    }
    map.pan([event.movementX, event.movementY]);
    dashboard.draw();
  };
  canvas.onpointermove = (event) => {
    const { frame } = dashboard;
    if (!frame) return;
    const names = press ? [] : map.agentsAt(pointOf(event));
    const words = names.map((name) => describe(frame, name)).join(", ");
    dashboard.hint(event, words || map.positionAt(frame.map, pointOf(event)));
    if (press) return drag(event);
    canvas.style.cursor = draggable(frame, names) ? "grab" : names.length ? "pointer" : "";
  };
  canvas.onpointercancel = () => (press = null);
  canvas.onpointerup = (event) => {
    const clicked = press && !press.dragged;
    press = null;
    if (!clicked) return;
    const names = map.agentsAt(pointOf(event));
    if (event.shiftKey && dashboard.frame.live) {
      for (const name of names) if (name[0] !== "u") send({ kind: "group", name });
      return;
    }
    // A drone may hover over a site; another click goes on to the next one there.
    const next = names[(names.indexOf(dashboard.frame.card?.name) + 1) % names.length];
    send({ kind: "select", name: next ?? null });
  };
}
