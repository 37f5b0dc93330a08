// The sequence chart: a lane for each agent, time to the right, and a line for each message.
// The slant of a line is its latency. sequence.py lays it out.

import { drawEvents } from "./events.js";
import { MARKS, disc } from "../map/marks.js";
import {
  clamp,
  line,
  plain,
  roundStep,
  scale,
  shape,
  text,
  textWidth,
  through,
  whole,
} from "../paint.js";

const ARRIVING = ["delivered", "in flight", "duplicate"];
const HOPS_AHEAD = 1.4;
const LEAST_SITE_SHARE = 0.3;

/** The middle of each lane. In a low chart the sites move closer, and the others keep their room. */
function laneHeights(lanes, top, bottom, em) {
  const sites = lanes.filter((name) => name[0] === "g").length;
  const most = (bottom - top) / (lanes.length - (1 - LEAST_SITE_SHARE) * sites);
  const pitch = clamp(0.9 * em, (bottom - top) / lanes.length, most);
  const sitePitch = (bottom - top - pitch * (lanes.length - sites)) / sites;
  let edge = top;
  return lanes.map((name) => {
    const room = name[0] === "g" ? sitePitch : pitch;
    edge += room;
    return edge - room / 2;
  });
}

/** Returns the words for a point that the pointer may be at. */
export function drawSequence(on, { sequence, card }) {
  const { pen, em, width, height, theme } = on;
  const { lanes, gaps, first, hop_ms } = sequence;
  const [left, right, top, bottom] = [
    textWidth(on, "other drones", true) + 7,
    width - 2,
    1.5 * em,
    height - 1.4 * em,
  ];
  const x = scale(first, HOPS_AHEAD, left, right);
  const heights = laneHeights(lanes, top, bottom, em);
  const y = (lane) => heights[lane];
  const inspected = lanes.indexOf(card?.name);
  const small = { ...on, em: Math.min(em, Math.max((bottom - top) / lanes.length, 0.88 * em)) };
  const labelled = [];
  const rank = (lane) => (lane === inspected ? 0 : lanes[lane][0] === "g" ? 2 : 1);
  for (const lane of [...lanes.keys()].sort((one, other) => rank(one) - rank(other))) {
    const bold = lane === inspected;
    line(on, { stroke: bold ? theme.faint : theme.grid }, [left, y(lane)], [right, y(lane)]);
    if (labelled.some((other) => Math.abs(other - y(lane)) < 0.9 * small.em)) continue;
    labelled.push(y(lane));
    const colour = bold ? theme.ink : theme.muted;
    text(small, lanes[lane], left - 6, y(lane), { align: "right", bold, colour });
  }
  const singledOut = sequence.arrows.some(
    (arrow) => arrow[2] === inspected || arrow[3] === inspected,
  );
  const arrows = sequence.arrows.map(
    ([start, end, sender, receiver, type, fate, resent, copies, travelMs]) => {
      const [from, goal] = [
        [x(start), y(sender)],
        [x(end), y(receiver)],
      ];
      const dropped = !ARRIVING.includes(fate);
      const to = dropped ? from.map((at, axis) => (at + goal[axis]) / 2) : goal;
      const dim = singledOut && sender !== inspected && receiver !== inspected;
      return {
        from,
        to,
        goal,
        dropped,
        dim,
        type,
        fate,
        resent,
        copies,
        travelMs,
        ends: `${lanes[sender]} → ${lanes[receiver]}`,
      };
    },
  );

  pen.save();
  pen.beginPath();
  pen.rect(left, 0, right - left, height);
  pen.clip();
  for (const [end, hops, words] of gaps.filter(([end]) => end > first)) {
    const [from, to] = [x(end - hops) + 3, x(end) - 3];
    shape(on, { fill: theme.grid, alpha: 0.7 }, () => pen.rect(from, top, to - from, bottom - top));
    if (from < left) continue;
    text(on, words, (from + to) / 2, (top + bottom) / 2 - 0.6 * em, {
      align: "center",
      colour: theme.ink,
    });
    text(on, "cut", (from + to) / 2, (top + bottom) / 2 + 0.6 * em, { align: "center" });
  }
  const draw = (style, wanted) => {
    const chosen = arrows.filter(wanted);
    shape(on, style, () => chosen.forEach(({ from, to }) => through(pen, [from, to])));
    const arrived = chosen.filter(({ fate }) => fate === "delivered");
    shape(on, { fill: style.stroke, alpha: style.alpha }, () =>
      arrived.forEach(({ to }) => disc(pen, ...to, 1.6)),
    );
  };
  draw({ stroke: theme.blue, alpha: 0.2 }, ({ dim, resent }) => dim && !resent);
  draw(
    { stroke: theme.blue, alpha: singledOut ? 0.9 : 0.55 },
    ({ dim, resent }) => !dim && !resent,
  );
  draw({ stroke: theme.drone, width: 1.3, dash: [4, 3] }, ({ resent }) => resent);
  const dropped = arrows.filter((arrow) => arrow.dropped);
  shape(on, { stroke: theme.faint, dash: [1, 3] }, () =>
    dropped.forEach(({ to, goal }) => through(pen, [to, goal])),
  );
  MARKS.dropped(
    on,
    dropped.map(({ to }) => to),
    3,
  );
  pen.restore();

  nameTypes(on, arrows, left, right);
  line(on, { stroke: theme.ink, alpha: 0.6 }, [x(0), top], [x(0), bottom]);
  text(on, "now", x(0), bottom + 0.8 * em, { align: "center" });
  const barMs = roundStep(hop_ms * (1 - 1e-6));
  const [barEnd, barY] = [left + x(barMs / hop_ms) - x(0), bottom + em];
  line(
    on,
    { stroke: theme.ink },
    [left, barY - 4],
    [left, barY],
    [barEnd, barY],
    [barEnd, barY - 4],
  );
  text(on, `${plain(barMs)} ms`, barEnd + 5, bottom + 0.8 * em);
  const events = sequence.events.map(([hops, kind, words]) => [x(hops), kind, words]);
  const eventAt = drawEvents(on, events, { left, right, top, bottom });
  return (point) => messageAt(arrows, point) || eventAt(point);
}

/** Above the chart, each type where a burst of it starts. Where room is short, the commonest. */
function nameTypes(on, arrows, left, right) {
  const [bursts, latest] = [[], new Map()];
  const firstTries = arrows.filter(({ from, resent }) => !resent && from[0] >= left - 0.5);
  for (const {
    from: [x],
    type,
  } of firstTries.sort((one, other) => one.from[0] - other.from[0])) {
    if (!(x - latest.get(type)?.lastX < 7 * on.em)) {
      const width = textWidth(on, type);
      bursts.push({ type, start: Math.min(x, right - width), width, lines: 0 });
      latest.set(type, bursts.at(-1));
    }
    Object.assign(latest.get(type), { lastX: x, lines: latest.get(type).lines + 1 });
  }
  const named = [];
  for (const burst of bursts.sort((one, other) => other.lines - one.lines)) {
    const apart = (other) =>
      burst.start > other.start + other.width + 4 || other.start > burst.start + burst.width + 4;
    if (!named.every(apart)) continue;
    named.push(burst);
    text(on, burst.type, burst.start, 0.7 * on.em, { colour: on.theme.ink });
  }
}

function messageAt(arrows, [x, y]) {
  const distance = ({ from, to }) => {
    const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    const along = clamp(((x - from[0]) * dx + (y - from[1]) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    return Math.hypot(from[0] + along * dx - x, from[1] + along * dy - y);
  };
  const [nearest] = arrows
    .filter((arrow) => distance(arrow) < 5)
    .sort((one, other) => distance(one) - distance(other));
  if (!nearest) return "";
  const { type, copies, ends, fate, resent, travelMs } = nearest;
  const details = [ends, resent && "resent", fate, travelMs !== null && `${plain(travelMs)} ms`];
  return `${copies > 1 ? `${whole(copies)} × ` : ""}${type}: ${details.filter(Boolean).join(", ")}`;
}
