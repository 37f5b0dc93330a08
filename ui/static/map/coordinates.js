// Where a point of the map is, in metres or, for geographic input, in degrees.

import { clamp, text, whole } from "../paint.js";

/** Interpolated in the frame's grid, which is true to a few metres. */
function degreesAt({ degrees, bounds_m }, xy_m) {
  const cells = degrees.length - 1;
  const [across, up] = xy_m.map(
    (at, axis) => (cells * (at - bounds_m[axis])) / (bounds_m[axis + 2] - bounds_m[axis]),
  );
  const [column, row] = [across, up].map((at) => clamp(Math.floor(at), 0, cells - 1));
  const mix = (from, to, share) => from.map((value, part) => value + (to[part] - value) * share);
  const along = (points) => mix(points[column], points[column + 1], across - column);
  return mix(along(degrees[row]), along(degrees[row + 1]), up - row);
}

export function positionInWords(map, xy_m) {
  if (!map.degrees) return xy_m.map((at) => `${whole(Math.round(at))} m`).join(", ");
  const [latitude, unwrapped] = degreesAt(map, xy_m);
  const longitude = ((unwrapped + 540) % 360) - 180;
  const angle = (value, sides) => `${Math.abs(value).toFixed(4)}° ${sides[Number(value < 0)]}`;
  return `${angle(latitude, "NS")}, ${angle(longitude, "EW")}`;
}

/** The degrees of the north-east corner of what is in view. */
export function drawCorner(on, map, metresAt, [right, top]) {
  if (!map.degrees) return;
  const words = `${positionInWords(map, metresAt([right, top]))} ↓`;
  text(on, words, right + 3, Math.max(top - 9, 9), { align: "right", halo: on.theme.paper });
}
