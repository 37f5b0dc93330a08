// The parts of the dashboard that are text.

import { runStyle } from "./course.js";
import { element, line, surface, whole } from "../paint.js";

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
  parts.recorded.hidden = !words.metrics.length;
  fill(parts.metrics, words.metrics, () =>
    words.metrics.map(([name, value]) => element("span", "", `${name} `, element("b", "", value))),
  );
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

/** The key to the runs that are compared, with their fair rates. comparison.py words them. */
export function writeRuns(parts, { runs, run_columns, words, live }, theme) {
  parts.compared.hidden = !runs.length;
  parts.forget.hidden = !live;
  const keys = runs.map(({ number, name }) => [number, name]);
  const row = (...start) =>
    element("div", "run", ...start, element("small"), ...run_columns.map(() => element("b")));
  const build = () => [
    row(element("span")),
    ...runs.map((run) => row(element("canvas"), runName(run))),
  ];
  const isNew = fill(parts.runs, [keys, run_columns.length, theme.ink], build);
  const [head, ...rows] = parts.runs.children;
  const write = (target, texts) =>
    target.querySelectorAll("small, b").forEach((cell, place) => say(cell, texts[place]));
  say(head.firstChild, words.figure_names[0]);
  write(head, ["", ...run_columns]);
  runs.forEach((run, place) => {
    write(rows[place], [run.remark, ...run.cells]);
    if (!isNew) return;
    const on = surface(rows[place].firstChild, theme);
    const style = run.t_s ? runStyle(theme, run) : { stroke: theme.drone, width: 1.8 };
    line(on, style, [1, on.height / 2], [on.width - 1, on.height / 2]);
  });
}

function runName({ number, name, t_s }) {
  const words = `${t_s ? `Run ${number}` : "Now"}: ${name}`;
  return Object.assign(element("span", "", words), { title: name });
}
