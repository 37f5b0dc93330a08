// The map's symbols, shared with its legend. Each has a shape of its own.

import { line, shape, through } from "../paint.js";

const HALF_WEDGE = Math.PI / 8;

export function disc(pen, x, y, radius) {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function cross(pen, x, y, arm) {
  through(pen, [
    [x - arm, y - arm],
    [x + arm, y + arm],
  ]);
  through(pen, [
    [x - arm, y + arm],
    [x + arm, y - arm],
  ]);
}

function diamond(pen, x, y, radius) {
  through(pen, [
    [x, y - radius],
    [x + radius, y],
    [x, y + radius],
    [x - radius, y],
  ]);
  pen.closePath();
}

function square(pen, x, y, half) {
  pen.rect(x - half, y - half, 2 * half, 2 * half);
}

/** Draw one symbol at each of `points`, as a single path. */
function each(on, points, style, trace, size) {
  shape(on, style, (pen) => points.forEach(([x, y]) => trace(pen, x, y, size)));
}

const solid = (on, fill) => ({ fill, stroke: on.theme.paper, width: 1.5 });

export const MARKS = {
  site(on, points, colour = on.theme.ink, size = 8) {
    each(on, points, solid(on, colour), (pen, x, y) => {
      through(pen, [
        [x, y - 1.15 * size],
        [x + size, y + 0.75 * size],
        [x - size, y + 0.75 * size],
      ]);
      pen.closePath();
    });
  },
  /** Points are [x, y, azimuth in degrees], where the sector's mast is. */
  sector(on, points, radius) {
    shape(on, { ...solid(on, on.theme.ink), width: 1 }, (pen) => {
      for (const [x, y, azimuth] of points) {
        const heading = ((azimuth - 90) * Math.PI) / 180;
        pen.moveTo(x, y);
        pen.arc(x, y, radius, heading - HALF_WEDGE, heading + HALF_WEDGE);
        pen.closePath();
      }
    });
  },
  drone: (on, points, colour = on.theme.drone) => each(on, points, solid(on, colour), diamond, 8),
  coordinator(on, points, colour = on.theme.ink) {
    each(on, points, solid(on, colour), (pen, x, y) => pen.roundRect(x - 6.5, y - 6.5, 13, 13, 2));
  },
  leastFit: (on, points, radius = 13) =>
    each(on, points, { stroke: on.theme.drone, width: 2.5 }, disc, radius),
  tried: (on, points) =>
    each(on, points, { stroke: on.theme.drone, fill: on.theme.paper, width: 1.5 }, diamond, 4.5),
  refused: (on, points) => each(on, points, { stroke: on.theme.faint }, diamond, 3.5),
  taken(on, points, radius = 12) {
    each(on, points, { stroke: on.theme.taken, width: 2.5 }, diamond, radius);
  },
  unserved: (on, points) => each(on, points, { stroke: on.theme.unserved, width: 1.5 }, cross, 3.2),
  short: (on, points, radius = 3.5) =>
    each(on, points, { stroke: on.theme.unserved, width: 1 }, disc, radius),
  unheard: (on, points) => each(on, points, { stroke: on.theme.alarm, width: 1.5 }, disc, 3),
  down(on, points, arm = 8) {
    each(on, points, { stroke: on.theme.paper, width: 5.5 }, cross, arm);
    each(on, points, { stroke: on.theme.alarm, width: 3 }, cross, arm);
  },
  dropped(on, points, radius = 4.5) {
    each(on, points, { stroke: on.theme.alarm, fill: on.theme.paper, width: 1.5 }, (pen, x, y) => {
      disc(pen, x, y, radius);
      through(pen, [
        [x - 0.7 * radius, y + 0.7 * radius],
        [x + 0.7 * radius, y - 0.7 * radius],
      ]);
    });
  },
  /** Points are [x, y, heading]. */
  message(on, points, size = 6, colour = on.theme.blue) {
    shape(on, { fill: colour, stroke: on.theme.paper, width: 0.6 }, (pen) => {
      for (const [x, y, heading] of points) {
        const corner = (turn) => [
          x + size * Math.cos(heading + turn),
          y + size * Math.sin(heading + turn),
        ];
        through(pen, [corner(0), corner(2.5), [x, y], corner(-2.5)]);
        pen.closePath();
      }
    });
  },
  selected(on, points) {
    each(on, points, { stroke: on.theme.ink, width: 1.5, dash: [3, 4] }, disc, 17);
  },
  grouped: (on, points) => each(on, points, { stroke: on.theme.ink, dash: [2, 3] }, square, 13),
  cutOff(on, points, size = 13) {
    each(on, points, { stroke: on.theme.alarm, width: 1.8 }, square, size);
  },
  /** Where a dragged drone really is. */
  origin: (on, points) => each(on, points, { stroke: on.theme.drone, width: 1.5 }, diamond, 7),

  depot: (on, points, half = 13) =>
    each(on, points, { stroke: on.theme.blue, width: 2 }, square, half),
  inTransit: (on, points) => each(on, points, solid(on, on.theme.blue), diamond, 6),
  emptyPlace(on, points) {
    each(on, points, { stroke: on.theme.alarm, width: 2, dash: [3, 2] }, diamond, 8);
  },
  /** A bar that is filled to the share of charge. */
  battery(on, [x, y], share) {
    const bar = (style, width) => shape(on, style, (pen) => pen.rect(x - 8, y - 2, width, 4));
    bar({ fill: on.theme.paper, stroke: on.theme.ink }, 16);
    bar({ fill: on.theme.ink }, 16 * share);
  },

  // What an agent shows: another agent, and a place.
  named: (on, points, stroke, radius) => each(on, points, { stroke, width: 2 }, disc, radius),
  place(on, points, stroke, radius = 6) {
    each(on, points, { stroke, width: 2 }, (pen, x, y) => {
      disc(pen, x, y, radius);
      for (const [across, up] of [
        [1.5 * radius, 0],
        [0, 1.5 * radius],
      ])
        through(pen, [
          [x - across, y - up],
          [x + across, y + up],
        ]);
    });
  },

  // The kinds of event on a chart.
  fault: (on, points, stroke) => each(on, points, { stroke, width: 2 }, cross, 3),
  repair: (on, points, fill) => each(on, points, { fill }, disc, 3.2),
  links: (on, points, fill) => each(on, points, { fill }, square, 2.8),
};

export function backhaulLink(on, from, to, mbps) {
  const width = Math.min(1 + 0.55 * Math.sqrt(mbps), 9);
  line(on, { stroke: on.theme.drone, width, alpha: 0.6 }, from, to);
}

export function trailLine(on, points) {
  line(on, { stroke: on.theme.drone, width: 1.3, dash: [1, 4], alpha: 0.85 }, ...points);
}
