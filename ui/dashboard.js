// The widget: takes frames from dashboard.py, draws them, and answers the pointer.

import { drawCourse, drawDistribution, drawIndicators, drawTraffic } from "./charts.js";
import { drawLegend } from "./legend.js";
import { NetworkMap } from "./map.js";
import { element, plain, surface, themeOf } from "./paint.js";
import { writeCard, writeWords } from "./panels.js";
import { drawSequence, messageAt } from "./sequence.js";

const CHARTS = {
  course: drawCourse,
  distribution: drawDistribution,
  indicators: drawIndicators,
  traffic: drawTraffic,
};
const pointOf = (event) => [event.offsetX, event.offsetY];

class Dashboard {
  constructor(root, send) {
    Object.assign(this, { root, send, frame: null, arrows: [], seeking: false });
    const named = [...root.querySelectorAll("[data-part]")];
    this.parts = Object.fromEntries(named.map((part) => [part.dataset.part, part]));
    this.map = new NetworkMap(this.parts.map);
    root.dashboard = this;
    this.listenToSwitches();
    this.listenToMap();
    this.parts.sequence.onpointermove = (event) =>
      this.hint(event, messageAt(this.arrows, pointOf(event)));
    this.parts.sequence.onpointerleave = this.parts.map.onpointerleave = (event) =>
      this.hint(event, "");
  }

  layers() {
    const switches = [...this.root.querySelectorAll("[data-layer]")];
    return Object.fromEntries(switches.map((box) => [box.dataset.layer, box.checked]));
  }

  sendWishes() {
    const { sinr, acks } = this.layers();
    this.send({ kind: "wishes", sinr, acks });
  }

  draw(frame = this.frame) {
    this.frame = frame;
    if (!frame || !this.root.clientWidth) return;
    const { parts } = this;
    const [layers, theme] = [this.layers(), themeOf(this.root)];
    writeWords(parts, frame);
    writeCard(parts, frame);
    parts.seek.hidden = !frame.replay;
    if (frame.replay && !this.seeking)
      Object.assign(parts.seek, { max: frame.replay.last, value: frame.replay.place });
    drawLegend(parts, frame, layers, theme);
    this.map.draw(frame, layers, theme);
    for (const [name, draw] of Object.entries(CHARTS)) draw(surface(parts[name], theme), frame);
    this.arrows = drawSequence(surface(parts.sequence, theme), frame);
  }

  listenToSwitches() {
    const { parts } = this;
    for (const box of this.root.querySelectorAll("input:not([type=range])")) {
      box.onchange = () => {
        this.sendWishes();
        this.draw();
      };
    }
    parts.close.onclick = () => this.send({ kind: "select", name: null });
    parts.seek.oninput = () => this.send({ kind: "seek", place: Number(parts.seek.value) });
    parts.seek.onpointerdown = () => (this.seeking = true);
    parts.seek.onpointerup = parts.seek.onpointercancel = () => (this.seeking = false);
  }

  listenToMap() {
    const { map } = this;
    let dragged = 0;
    const redrawAfter = (change) => (event) => {
      event.preventDefault();
      change(event);
      this.draw();
    };
    map.canvas.onwheel = redrawAfter((event) =>
      map.zoomAt(pointOf(event), event.deltaY < 0 ? 1.2 : 1 / 1.2),
    );
    map.canvas.ondblclick = redrawAfter(() => map.resetZoom());
    map.canvas.onpointerdown = () => (dragged = 0);
    map.canvas.onpointermove = (event) => {
      if (event.buttons && map.zoom > 1) {
        dragged += Math.hypot(event.movementX, event.movementY);
        map.pan([event.movementX, event.movementY]);
        return this.draw();
      }
      const names = map.agentsAt(pointOf(event));
      map.canvas.style.cursor = names.length ? "pointer" : "";
      this.hint(event, names.map((name) => this.describe(name)).join(", "));
    };
    map.canvas.onclick = (event) => {
      if (dragged > 4) return;
      // A drone may hover over a site; another click goes on to the next one there.
      const names = map.agentsAt(pointOf(event));
      const next = names[(names.indexOf(this.frame?.card?.name) + 1) % names.length];
      this.send({ kind: "select", name: next ?? null });
    };
  }

  describe(name) {
    if (name[0] !== "u") return name;
    const { user_ids, user_station, user_mbps } = this.frame.map;
    const row = user_ids.indexOf(Number(name.slice(1)));
    return `${name}: ${user_station[row] < 0 ? "unserved" : `${plain(user_mbps[row])} Mbit/s`}`;
  }

  hint({ clientX, clientY }, words) {
    const { hint } = this.parts;
    hint.textContent = words;
    const left = Math.min(clientX + 12, innerWidth - hint.offsetWidth - 8);
    Object.assign(hint.style, { left: `${left}px`, top: `${clientY + 16}px` });
  }
}

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/zip" }));
  Object.assign(element("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function render({ model, el }) {
  el.innerHTML = model.get("markup");
  const dashboard = new Dashboard(el.querySelector(".padd-dashboard"), (message) => model.send(message));
  const hear = (message, [content]) => {
    if (message.kind === "file") return save(message.name, content);
    dashboard.draw(JSON.parse(new TextDecoder().decode(content)));
    dashboard.send({ kind: "drawn" });
  };
  model.on("msg:custom", hear);
  const [resized, restyled] = [ResizeObserver, MutationObserver].map(
    (Observer) => new Observer(() => dashboard.draw()),
  );
  resized.observe(dashboard.parts.map);
  for (const app of document.querySelectorAll(".v-application"))
    restyled.observe(app, { attributeFilter: ["class"] });
  document.fonts.ready.then(() => dashboard.draw());
  dashboard.sendWishes();
  return () => {
    model.off("msg:custom", hear);
    resized.disconnect();
    restyled.disconnect();
  };
}

export default { render };
