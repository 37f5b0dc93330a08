// Messages on the map: those in flight, and those just dropped.

import { MARKS } from "./marks.js";
import { shape, through } from "../paint.js";

const MOST_ROUTES = 30;

/**
 * Whole routes and solid arrowheads would hide the map if there were many. So users' messages are
 * always short strokes, and in a busy network so are all but the inspected station's.
 */
export function drawMessages(on, messages, places, inspected) {
  const ofUser = ([sender, receiver]) => sender[0] === "u" || receiver[0] === "u";
  const between = messages.filter((message) => !ofUser(message));
  const own = between.filter((message) => message.includes(inspected));
  const routed = new Set([between, own, []].find((some) => some.length <= MOST_ROUTES));
  const [routes, heads, strokes, dropped] = [[], [], [], []];
  for (const message of messages) {
    const [sender, receiver, gone] = message;
    const [from, to] = [places.get(sender), places.get(receiver)];
    if (!from || !to) continue;
    const along = (share) => from.map((start, axis) => start + (to[axis] - start) * share);
    const heading = Math.atan2(to[1] - from[1], to[0] - from[0]);
    const back = ([x, y], way) => [x - way * Math.cos(heading), y - way * Math.sin(heading)];
    // Kept clear of both ends, where a station would hide it.
    let at = along(gone === null ? 0.5 : 0.2 + 0.65 * gone);
    if (routed.has(message)) routes.push([from, gone === null ? at : to]);
    // The coordinator's would crowd its corner, so they are drawn at their other end.
    else if (sender === "coordinator") at = back(to, 8);
    else if (receiver === "coordinator") at = back(from, -14);
    if (gone === null) dropped.push(at);
    else if (routed.has(message)) heads.push([...at, heading]);
    else strokes.push([at, back(at, 6)]);
  }
  const draw = (lines, alpha) =>
    shape(on, { stroke: on.theme.blue, alpha }, (pen) =>
      lines.forEach((ends) => through(pen, ends)),
    );
  draw(routes, 0.2);
  draw(strokes, strokes.length > 300 ? 0.35 : 0.8);
  MARKS.message(on, heads);
  MARKS.dropped(on, dropped, dropped.length > 60 ? 2.5 : 4.5);
}
