// The parts of the dashboard that are text.

import { runStyle } from "./course.js";
import { element, line, surface, threeDigits, whole } from "../paint.js";

/** Leaves the same text alone, so that a selection in it survives the next frame. */
export function say(target, words) {
  if (target.textContent !== words) target.textContent = words;
}

/** Builds the children anew only if `content` has changed, and says whether it did. */
export function fill(target, content, build) {
  const state = JSON.stringify(content);
  if (target.shown === state) return false;
  target.replaceChildren(...build());
  target.shown = state;
  return true;
}

export function writeWords(parts, { words, traffic, problem, trial, of_all, indicators }) {
  for (const name of ["clock", "headline", "trouble", "remark", "setting", "footnote", "rated"])
    say(parts[name], words[name]);
  for (const name of ["setting", "headline", "trouble", "remark"]) parts[name].title = words[name];
  parts.untouch.hidden = !trial;
  parts.remark.hidden = Boolean(words.trouble) && !trial;
  parts.trouble.hidden = Boolean(trial);
  say(parts.whose, of_all ? " of all" : "");
  [parts.losses.hidden, parts.loads.hidden] = [!indicators, Boolean(indicators)];
  say(parts.problem, problem ?? "");
  const row = (tag, [name, ...cells]) =>
    element("tr", "", element("th", "", name), ...cells.map((cell) => element(tag, "", cell)));
  fill(parts.figures, [words.figure_names, words.figures], () => [
    row("th", ["", ...words.figure_names]),
    ...words.figures.map((cells) => row("td", cells)),
  ]);
  const sent = Object.values(traffic.by_type).reduce((sum, count) => sum + count, 0);
  say(parts.sent, `${whole(sent)} sent`);
  say(parts.dropped, `${whole(traffic.dropped)} dropped`);
  say(parts.resent, `${whole(traffic.resent)} resent`);
  writeGuide(parts, words.guide);
}

function writeGuide(parts, { title, about, steps, now, more }) {
  say(parts.guideTitle, title);
  say(parts.about, about);
  say(parts.more, more);
  fill(parts.steps, steps, () =>
    steps.map(([name, words]) => element("li", "", element("b", "", name), ` ${words}`)),
  );
  [...parts.steps.children].forEach((item, step) => item.classList.toggle("now", step === now));
}

/** The key to the runs that are compared, each with its latest fair rate. */
export function writeRuns(parts, { runs, course, live }, theme) {
  parts.compared.hidden = !runs.length;
  parts.forget.hidden = !live;
  const keys = runs.map(({ number, name }) => [number, name]);
  if (fill(parts.runs, [keys, theme.ink], () => runs.map(runKey))) {
    runs.forEach((run, place) => {
      const on = surface(parts.runs.children[place].firstChild, theme);
      const style = run.t_s ? runStyle(theme, run) : { stroke: theme.drone, width: 1.8 };
      line(on, style, [1, on.height / 2], [on.width - 1, on.height / 2]);
    });
  }
  runs.forEach((run, place) =>
    say(
      parts.runs.children[place].lastChild,
      threeDigits((run.fair_mbps ?? course.fair_mbps).at(-1)),
    ),
  );
}

function runKey({ number, name, t_s }) {
  const words = Object.assign(element("span", "", `${t_s ? `Run ${number}` : "Now"}: ${name}`), {
    title: name,
  });
  return element("div", "run", element("canvas"), words, element("b"));
}
