// The inspector's card. inspection.py words it.

import { element } from "../paint.js";
import { fill, say } from "./panels.js";

function writeFacts(list, facts) {
  list.hidden = !facts.length;
  fill(list, facts, () =>
    facts.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]),
  );
}

function gauge([name, words, used, binds]) {
  const bar = element("i");
  bar.style.width = `${100 * Math.min(used, 1)}%`;
  const title = element("b", "", binds ? `${name} · binds` : name);
  return element("div", binds ? "gauge binds" : "gauge", title, element("div", "bar", bar), words);
}

function writeHandles({ handles, host, altitude }, { handles: offer, map }) {
  handles.hidden = !offer;
  if (!offer) return;
  const own = map.hosts[offer.drone];
  const choices = offer.hosts.includes(own) ? offer.hosts : [own, ...offer.hosts];
  fill(host, choices, () =>
    choices.map((site) => new Option(site < 0 ? "none" : `g${site}`, site)),
  );
  host.value = own;
  [altitude.min, altitude.max] = offer.altitudes_m;
  // Only a new value is written, so that a frame does not wipe what is being typed.
  const height = Math.round(map.drones_m[offer.drone][2]);
  if (altitude.shown !== height || altitude !== document.activeElement)
    altitude.value = altitude.shown = height;
}

export function writeCard(parts, frame) {
  const { card } = frame;
  parts.guide.hidden = Boolean(card);
  parts.card.hidden = !card;
  if (!card) return say(parts.agent, "");
  if (parts.agent.textContent !== card.name) parts.card.scrollIntoView({ block: "nearest" });
  say(parts.agent, card.name);
  say(parts.kind, [card.kind, card.own_name, card.state].filter(Boolean).join(" · "));
  say(parts.verdict, card.verdict);
  writeFacts(parts.facts, card.facts);
  writeFacts(parts.shown, card.shown);
  fill(parts.gauges, card.gauges, () => card.gauges.map(gauge));
  writeHandles(parts, frame);
}

export function listenToCard(dashboard) {
  const { parts, send } = dashboard;
  const touch = (change) =>
    send({ kind: "touch", drone: dashboard.frame.handles.drone, ...change });
  parts.close.onclick = () => send({ kind: "select", name: null });
  parts.host.onchange = () => touch({ host: Number(parts.host.value) });
  parts.altitude.onchange = () => {
    parts.altitude.shown = null;
    if (parts.altitude.value) touch({ altitude_m: parts.altitude.valueAsNumber });
  };
}
