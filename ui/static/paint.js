// Colours, canvases, scales and numbers: what every panel draws with.

// Hues are from Okabe and Ito's palette, and no mark relies on its hue alone.
const THEMES = {
  light: {
    paper: "#ffffff",
    land: "#f6f7f9",
    ink: "#1c2430",
    muted: "#5d6877",
    faint: "#9aa4b1",
    grid: "#e3e7ec",
    drone: "#d55e00",
    blue: "#0072b2",
    taken: "#009e73",
    unserved: "#8a0f5c",
    alarm: "#c1121f",
    rateRange: [0, 0.92],
    sinr: ["#ffffff", "#7fa8d4"],
    stations: ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#a39b00", "#4d4d4d"],
    runs: ["#0072b2", "#009e73", "#b8569a", "#8a7f00"],
    keys: ["#0072b2", "#008560", "#8a7f00", "#b8307f", "#6a4fc0", "#2a8fa8", "#a82a2a"],
  },
  dark: {
    paper: "#1b2028",
    land: "#14181e",
    ink: "#e9edf2",
    muted: "#a3adba",
    faint: "#6b7685",
    grid: "#2c333e",
    drone: "#ff9147",
    blue: "#56b4e9",
    taken: "#2fd6a5",
    unserved: "#ff8ad4",
    alarm: "#ff6b6b",
    rateRange: [0.16, 1],
    sinr: ["#0c0e12", "#44597a"],
    stations: ["#3d95d6", "#e69f00", "#12b886", "#cc79a7", "#a5dcff", "#f0e442", "#b8b8b8"],
    runs: ["#56b4e9", "#2fd6a5", "#e89ccb", "#f0e442"],
    keys: ["#56b4e9", "#2fd6a5", "#f0e442", "#ff8ad4", "#b9a5ff", "#7fe0f0", "#ff8a8a"],
  },
};
const VIRIDIS = [
  "#440154",
  "#472d7b",
  "#3b528b",
  "#2c728e",
  "#21918c",
  "#28ae80",
  "#5ec962",
  "#addc30",
  "#fde725",
];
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
  return `rgb(${blend(VIRIDIS, low + (high - low) * share)})`;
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
