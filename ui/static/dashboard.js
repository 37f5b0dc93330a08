// Draws frames, and tells `send` what the viewer wants. widget.js and player.js supply both.

import { listenToCard, writeCard } from "./panels/card.js";
import { drawDrones, drawTraffic } from "./panels/charts.js";
import { drawCourse, drawDistribution } from "./panels/course.js";
import { Buildings } from "./map/buildings.js";
import { drawLegend } from "./map/legend.js";
import { NetworkMap } from "./map/map.js";
import { surface, themeOf } from "./paint.js";
import { writeRuns, writeWords } from "./panels/panels.js";
import { listenToMap, pointOf } from "./map/pointer.js";
import { drawSequence } from "./panels/sequence.js";

/** By the name of its canvas. One may return a function that has words for a point. */
const CHARTS = {
  course: drawCourse,
  distribution: drawDistribution,
  drones: drawDrones,
  traffic: drawTraffic,
  sequence: drawSequence,
};

export class Dashboard {
  constructor(root, send) {
    Object.assign(this, { root, send, frame: null, wordsAt: {}, seeking: false });
    const named = [...root.querySelectorAll("[data-part]")];
    this.parts = Object.fromEntries(named.map((part) => [part.dataset.part, part]));
    this.map = new NetworkMap(this.parts.map);
    root.dashboard = this;
    this.listenToSwitches();
    listenToMap(this);
    listenToCard(this);
    for (const name of Object.keys(CHARTS))
      this.parts[name].onpointermove = (event) =>
        this.hint(event, this.wordsAt[name]?.(pointOf(event)) ?? "");
    for (const name of ["map", ...Object.keys(CHARTS)])
      this.parts[name].onpointerleave = (event) => this.hint(event, "");
    this.resized = new ResizeObserver(() => this.draw());
    this.resized.observe(root);
  }

  layers() {
    const switches = [...this.root.querySelectorAll("[data-layer]")];
    return Object.fromEntries(switches.map((box) => [box.dataset.layer, box.checked]));
  }

  sendWishes() {
    const { sinr, acks } = this.layers();
    this.send({ kind: "wishes", sinr, acks, has_buildings: Boolean(this.map.buildings) });
  }

  setBuildings(rings) {
    this.map.buildings = rings && new Buildings(rings);
  }

  draw(frame = this.frame) {
    this.frame = frame;
    if (!frame || !this.root.clientWidth) return;
    const { parts } = this;
    const [layers, theme] = [this.layers(), themeOf(this.root)];
    writeWords(parts, frame);
    writeRuns(parts, frame, theme);
    writeCard(parts, frame);
    parts.seek.hidden = !frame.replay;
    if (frame.replay && !this.seeking)
      Object.assign(parts.seek, { max: frame.replay.last, value: frame.replay.place });
    drawLegend(parts, frame, layers, theme, Boolean(this.map.buildings));
    this.map.draw(frame, layers, theme);
    for (const [name, draw] of Object.entries(CHARTS))
      if (parts[name].clientHeight) this.wordsAt[name] = draw(surface(parts[name], theme), frame);
  }

  listenToSwitches() {
    const { parts } = this;
    for (const box of this.root.querySelectorAll(".switches input")) {
      box.onchange = () => {
        this.sendWishes();
        this.draw();
      };
    }
    for (const kind of ["untouch", "forget"]) parts[kind].onclick = () => this.send({ kind });
    parts.seek.oninput = () => this.send({ kind: "seek", place: Number(parts.seek.value) });
    parts.seek.onpointerdown = () => (this.seeking = true);
    parts.seek.onpointerup = parts.seek.onpointercancel = () => (this.seeking = false);
  }

  hint({ clientX, clientY }, words) {
    const { hint } = this.parts;
    hint.textContent = words;
    const left = Math.min(clientX + 12, innerWidth - hint.offsetWidth - 8);
    Object.assign(hint.style, { left: `${left}px`, top: `${clientY + 16}px` });
  }
}
