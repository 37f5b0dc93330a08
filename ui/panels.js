// The parts of the dashboard that are text.

import { element, whole } from "./paint.js";

const SEARCH_STEP = { gathering: 0, surveying: 1, probing: 2, "handing over": 3, waiting: 3 };

/** Leaves the same text alone, so that a selection in it survives the next frame. */
function say(target, words) {
  if (target.textContent !== words) target.textContent = words;
}

function fill(target, content, build) {
  const state = JSON.stringify(content);
  if (target.shown !== state) target.replaceChildren(...build());
  target.shown = state;
}

export function writeWords(parts, { words, traffic, problem }) {
  for (const name of ["clock", "headline", "trouble", "setting", "footnote"])
    say(parts[name], words[name]);
  parts.setting.title = words.setting;
  say(parts.problem, problem ?? "");
  const row = (tag, [name, ...cells]) =>
    element("tr", "", element("th", "", name), ...cells.map((cell) => element(tag, "", cell)));
  fill(parts.figures, words.figures, () => [
    row("th", ["", ...words.figure_names]),
    ...words.figures.map((cells) => row("td", cells)),
  ]);
  const sent = Object.values(traffic.by_type).reduce((sum, count) => sum + count, 0);
  say(parts.sent, `${whole(sent)} sent`);
  say(parts.dropped, `${whole(traffic.dropped)} dropped`);
  say(parts.resent, `${whole(traffic.resent)} resent`);
  parts.guide.dataset.strategy = { padd: "padd", null: "none" }[words.strategy] ?? "other";
  [...parts.guide.querySelectorAll("li")].forEach((item, step) =>
    item.classList.toggle("now", step === SEARCH_STEP[words.phase]),
  );
}

export function writeCard(parts, { card }) {
  parts.guide.hidden = Boolean(card);
  parts.card.hidden = !card;
  if (!card) return say(parts.agent, "");
  if (parts.agent.textContent !== card.name) parts.card.scrollIntoView({ block: "nearest" });
  say(parts.agent, card.name);
  say(parts.kind, [card.kind, card.own_name].filter(Boolean).join(" · "));
  say(parts.verdict, card.verdict);
  fill(parts.facts, card.facts, () =>
    card.facts.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]),
  );
  fill(parts.gauges, card.gauges, () =>
    card.gauges.map(([name, words, used, binds]) => {
      const bar = element("i");
      bar.style.width = `${100 * Math.min(used, 1)}%`;
      const title = element("b", "", binds ? `${name} · binds` : name);
      return element(
        "div",
        binds ? "gauge binds" : "gauge",
        title,
        element("div", "bar", bar),
        words,
      );
    }),
  );
}
