// Faults, repairs and link changes, as upright lines on a chart whose axis is time.

import { MARKS } from "../map/marks.js";
import { line, text, textWidth } from "../paint.js";

/**
 * Events are [x, kind, words]. Each has its words beside it where there is room, the latest first.
 * Returns the words for a point that the pointer may be at.
 */
export function drawEvents(on, events, { left, right, top, bottom }) {
  const colours = { fault: on.theme.alarm, repair: on.theme.taken, links: on.theme.blue };
  for (const [x, kind] of events) {
    line(on, { stroke: colours[kind], dash: [2, 3] }, [x, top], [x, bottom]);
    MARKS[kind](on, [[x, top]], colours[kind]);
  }
  const rows = Array.from({ length: bottom - top > 6 * on.em ? 3 : 2 }, () => []);
  for (const [x, kind, words] of events.toReversed()) {
    const width = textWidth(on, words);
    const start = Math.max(x + 4 + width > right ? x - 4 - width : x + 4, left);
    const isFree = (spans) =>
      spans.every(([from, to]) => start > to + 6 || start + width < from - 6);
    const row = rows.findIndex(isFree);
    if (row < 0) continue;
    rows[row].push([start, start + width]);
    const y = bottom - (0.7 + 1.05 * row) * on.em;
    text(on, words, start, y, { colour: colours[kind], halo: on.theme.paper });
  }
  return ([at]) =>
    events
      .filter(([x]) => Math.abs(x - at) < 5)
      .map(([, , words]) => words)
      .join("; ");
}
