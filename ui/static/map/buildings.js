// The buildings, and the streets that the inspected drone sees between their shadows.

// A building as high as the drone throws a shadow without end.
const LONGEST_SHADOW = 1e4;

/** Where the inspected agent is, if it is a drone that works. */
export function inspectedDroneAt({ card, map }) {
  const works = card?.name[0] === "d" && !map.crashed.includes(card.name);
  return works ? map.drones_m[card.name.slice(1)] : null;
}

/** A picture that is drawn again only when its `state` changes: a city has too many walls. */
class KeptPicture {
  of(canvas, state, draw) {
    const key = JSON.stringify([canvas.width, canvas.height, state]);
    if (key !== this.key) {
      [this.key, this.picture] = [key, new OffscreenCanvas(canvas.width, canvas.height)];
      draw(this.picture.getContext("2d"));
    }
    return this.picture;
  }
}

export class Buildings {
  /** Each ring is x, y, x, y and so on, and has its building to the left. */
  constructor({ rings_m, heights_m, shades }) {
    Object.assign(this, { rings_m, heights_m, shades });
    [this.roofs, this.sight] = [new KeptPicture(), new KeptPicture()];
  }

  draw(on, frame, view, withSight) {
    const { pen, theme } = on;
    const [[left, top], size] = [view.at([0, 0]), view.pixelsPerMetre];
    const inMetres = [size, 0, 0, -size, left, top].map((each) => each * devicePixelRatio);
    const paste = (kept, state, draw) => {
      const picture = kept.of(pen.canvas, [inMetres, theme.ink, state], (own) => {
        own.setTransform(...inMetres);
        draw(own);
      });
      pen.drawImage(picture, 0, 0, on.width, on.height);
    };
    const drone_m = withSight && inspectedDroneAt(frame);
    if (drone_m) paste(this.sight, drone_m, (own) => this.drawSight(own, frame.map, drone_m, theme));
    paste(this.roofs, null, (own) => this.drawRoofs(own, theme));
  }

  drawRoofs(pen, theme) {
    const paths = theme.buildings.map(() => new Path2D());
    this.rings_m.forEach((ring, row) => {
      const path = paths[this.shades[row]];
      path.moveTo(ring[0], ring[1]);
      for (let at = 2; at < ring.length; at += 2) path.lineTo(ring[at], ring[at + 1]);
    });
    paths.forEach((path, shade) => {
      pen.fillStyle = theme.buildings[shade];
      pen.fill(path);
    });
  }

  /** Lights the area, and rubs out the shadow of each wall that faces away from the drone. */
  drawSight(pen, { area_m: [west, south, east, north], user_height_m }, [x, y, z], theme) {
    pen.fillStyle = theme.inSight;
    pen.fillRect(west, south, east - west, north - south);
    pen.globalCompositeOperation = "destination-out";
    this.rings_m.forEach((ring, row) => {
      const above = z - this.heights_m[row];
      const stretch = above > 0 ? (z - user_height_m) / above : LONGEST_SHADOW;
      if (stretch <= 1) return;
      pen.beginPath();
      for (let at = 0; at + 2 < ring.length; at += 2) {
        const [ax, ay, bx, by] = [ring[at] - x, ring[at + 1] - y, ring[at + 2] - x, ring[at + 3] - y];
        if (ax * by <= ay * bx) continue;
        pen.moveTo(x + ax, y + ay);
        pen.lineTo(x + ax * stretch, y + ay * stretch);
        pen.lineTo(x + bx * stretch, y + by * stretch);
        pen.lineTo(x + bx, y + by);
      }
      pen.fill();
    });
  }
}
