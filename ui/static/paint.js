// Colours, canvases, scales and numbers: what every panel draws with.

// ui/assets.py puts THEMES and RATE_SCALE in front, from results/drawing/colours.py.
export const RATE_SHADES = 24;

export function themeOf(element) {
  return element.closest(".theme--dark") ? THEMES.dark : THEMES.light;
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** [red, green, blue] at `share` of the way through a list of hex colours. */
export function blend(stops, share) {
  const place = clamp(share, 0, 1) * (stops.length - 1);
  const below = Math.min(Math.floor(place), stops.length - 2);
  return [1, 3, 5].map((at) => {
    const [from, to] = [below, below + 1].map((stop) => parseInt(stops[stop].substr(at, 2), 16));
    return Math.round(from + (to - from) * (place - below));
  });
}

export function rateColour(theme, share) {
  const [low, high] = theme.rateRange;
  return `rgb(${blend(RATE_SCALE, low + (high - low) * share)})`;
}

/** A cleared canvas, sharp on any screen, measured in CSS pixels. */
export function surface(canvas, theme) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  const size = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineJoin = pen.lineCap = "round";
  return { pen, width, height, theme, em: parseFloat(getComputedStyle(canvas).fontSize) };
}

/** Stroke or fill whatever `trace` adds to a new path. */
export function shape({ pen }, { stroke, fill, width = 1, dash = [], alpha = 1 }, trace) {
  pen.beginPath();
  trace(pen);
  pen.globalAlpha = alpha;
  if (fill) {
    pen.fillStyle = fill;
    pen.fill();
  }
  if (stroke) {
    Object.assign(pen, { strokeStyle: stroke, lineWidth: width });
    pen.setLineDash(dash);
    pen.stroke();
  }
  pen.globalAlpha = 1;
}

export function through(pen, points) {
  points.forEach(([x, y], place) => (place ? pen.lineTo(x, y) : pen.moveTo(x, y)));
}

export function line(on, style, ...points) {
  shape(on, style, (pen) => through(pen, points));
}

function setFont({ pen, em }, bold) {
  pen.font = `${bold ? 600 : 400} ${em}px Roboto, system-ui, sans-serif`;
}

export function textWidth(on, words, bold = false) {
  setFont(on, bold);
  return on.pen.measureText(words).width;
}

export function text(on, words, x, y, { colour, align = "left", bold = false, halo } = {}) {
  const { pen, theme } = on;
  setFont(on, bold);
  Object.assign(pen, {
    textAlign: align,
    textBaseline: "middle",
    fillStyle: colour ?? theme.muted,
  });
  if (halo) {
    Object.assign(pen, { strokeStyle: halo, lineWidth: 3.5 });
    pen.setLineDash([]);
    pen.strokeText(words, x, y);
  }
  pen.fillText(words, x, y);
}

export function scale(fromLow, fromHigh, toLow, toHigh) {
  return (value) => toLow + ((value - fromLow) / (fromHigh - fromLow)) * (toHigh - toLow);
}

/** The least of 1, 2 or 5 times a power of ten that is at least `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((step) => step * power >= least * (1 - 1e-9));
}

/** Round ticks from 0 to at least `most`, in no more than about `count` steps. */
export function ticks(most, count) {
  const step = roundStep((most || 1) / count);
  const steps = Math.max(Math.ceil(most / step - 1e-9), 1);
  return Array.from({ length: steps + 1 }, (_, place) => place * step);
}

// Made once: toLocaleString makes a formatter at every call, which was a large part of a frame.
export const plain = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 }).format;
export const threeDigits = new Intl.NumberFormat("en-US", {
  minimumSignificantDigits: 3,
  maximumSignificantDigits: 3,
}).format;
export const whole = new Intl.NumberFormat("en-US").format;

/** Names come from users' files, so content is only ever set as text. */
export function element(tag, className = "", ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}
