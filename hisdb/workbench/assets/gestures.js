// The mouse in the chromatogram and in a peak's raw scans. A figure asks for it with `layout.meta.gestures`.
"use strict";

const CLICK_PX = 4; // a shorter drag is a click
const REACH_PX = 7; // of a mark or a limit
const WHEEL_ZOOM = 0.0016; // per pixel turned
const KEY_ZOOM = 1.6;
const REST_MS = 120; // after which a moving view is asked for in detail
const DOUBLE_CLICK_MS = 500;
const LEAST_VIEW_MIN = 0.002;
const SLIDING = ".scatterlayer, .xaxislayer-above, .shapelayer";

const plotWith = (kind) => all(".js-plotly-plot").find((area) => area.layout?.meta?.gestures === kind);
const spanText = (...minutes) => minutes.sort((a, b) => a - b).map((at) => at.toFixed(5)).join("_");

function geometry(area) {
  const box = area.querySelector(".nsewdrag").getBoundingClientRect();
  const [low, high] = area.layout.xaxis.range;
  return {
    box, low, high,
    timeAt: (x) => low + (high - low) * Math.max(0, Math.min(1, (x - box.left) / box.width)),
    pixelOf: (time) => box.left + box.width * (time - low) / (high - low),
  };
}

// Moves the view at once with the points at hand, and asks for its detail when it rests.
// A pan only slides what is drawn, since drawing anew takes several frames. One that is `held` does not rest.
let resting, frame;
function look(area, low, high, { held = false } = {}) {
  const isMain = area.layout.meta.gestures === "chromatogram";
  const [first, last] = isMain ? area.layout.meta.whole : [-Infinity, Infinity];
  const width = Math.max(LEAST_VIEW_MIN, Math.min(high - low, last - first));
  const start = Math.max(first, Math.min(low, last - width));
  const drawn = (area.drawn ??= geometry(area));
  const slide = (pixels) => all(SLIDING, area).forEach((layer) => Object.assign(layer.style, pixels ? { translate: `${pixels}px`, willChange: "translate" } : { translate: "", willChange: "" }));
  const drawAnew = () => {
    area.drawn = null;
    slide(0);
    Plotly.relayout(area, { "xaxis.range": [start, start + width] });
  };
  area.layout.xaxis.range = [start, start + width];
  cancelAnimationFrame(frame);
  clearTimeout(resting);
  if (Math.abs(width - (drawn.high - drawn.low)) < 1e-6 * width) slide(drawn.box.left - drawn.pixelOf(start));
  else frame = requestAnimationFrame(drawAnew);
  if (held) return;
  resting = setTimeout(() => {
    if (area.drawn) drawAnew();
    const text = width < last - first ? spanText(start, start + width) : null;
    if (isMain || address.has("peak") || address.has("scans")) change({ [isMain ? "view" : "around"]: text });
  }, REST_MS);
}

function zoom(area, factor, about) {
  const { low, high } = geometry(area);
  look(area, about - factor * (about - low), about + factor * (high - about));
}

function pan(area, share) {
  const { low, high } = geometry(area);
  look(area, low + share * (high - low), high + share * (high - low));
}

function markAt(area, { clientX, clientY }) {
  const { box, pixelOf } = geometry(area);
  const [, top] = area.layout.yaxis.range;
  const marks = area.data.filter((trace) => trace.customdata).flatMap((trace) => trace.customdata.map((key, index) => (
    { key, apart: Math.hypot(pixelOf(trace.x[index]) - clientX, box.bottom - box.height * trace.y[index] / top - clientY) }
  )));
  return marks.filter(({ apart }) => apart <= REACH_PX).sort((a, b) => a.apart - b.apart)[0]?.key;
}

const limitFields = () => ["start", "end"].map((name) => document.querySelector(`.actions input[name=${name}]`));

function setLimits(area, [start, end]) {
  const last = area.layout.shapes.length - 1;
  Plotly.relayout(area, { [`shapes[${last}].x0`]: start, [`shapes[${last}].x1`]: end });
}

// Each returns what a drag from `event` does: `from`, and `moved`, `dragged` and `clicked` as it needs them.
const GESTURES = {
  chromatogram(area, event, { timeAt, low, high, box }) {
    const chosen = document.querySelector("input[name=drag]:checked").value;
    const mode = event.ctrlKey || event.metaKey || event.altKey ? "background" : event.shiftKey ? "scans" : event.button === 1 ? "pan" : chosen;
    const from = timeAt(event.clientX);
    const clicked = () => {
      const peak = mode !== "background" && markAt(area, event);
      if (peak) change({ peak, scans: null, hit: null, around: null });
      else change({ [mode === "background" ? mode : "scans"]: spanText(from), hit: null, around: null });
    };
    if (mode === "pan") {
      const moved = (x) => {
        const shift = (high - low) * (event.clientX - x) / box.width;
        look(area, low + shift, high + shift, { held: true });
      };
      return { moved, dragged: () => pan(area, 0), clicked };
    }
    const dragged = (to) => {
      if (mode === "zoom") return look(area, Math.min(from, to), Math.max(from, to));
      const peakTime = address.get("peak")?.split("_")[0]; // a background is taken from raw scans, so show them
      change({ scans: address.get("scans") ?? peakTime, [mode]: spanText(from, to), hit: null, around: null });
    };
    return { from, mode, dragged, clicked };
  },

  limits(area, event, { timeAt, pixelOf }) {
    const { x0, x1 } = area.layout.shapes.at(-1);
    const isAt = (time) => x0 !== x1 && Math.abs(pixelOf(time) - event.clientX) <= REACH_PX;
    const from = isAt(x0) ? x1 : isAt(x1) ? x0 : timeAt(event.clientX);
    const dragged = (to) => {
      const limits = [Math.min(from, to), Math.max(from, to)];
      setLimits(area, limits);
      limitFields().forEach((field, index) => field && (field.value = limits[index].toFixed(3)));
      limitFields()[0]?.form.classList.add("due");
    };
    const clicked = () => {
      const cut = document.querySelector(".actions input[name=cut]");
      if (!cut) return;
      cut.value = timeAt(event.clientX).toFixed(3);
      cut.form.classList.add("due");
      const line = { type: "line", name: "cut", x0: +cut.value, x1: +cut.value, yref: "paper", y0: 0, y1: 1, line: { width: 1, dash: "dash" } };
      Plotly.relayout(area, { shapes: [line, ...area.layout.shapes.filter(({ name }) => name !== "cut")] });
    };
    return { from, mode: "scans", dragged, clicked };
  },
};

function gesturedPlot({ target }) {
  const area = target.closest?.(".js-plotly-plot");
  return area?.layout.meta?.gestures && !target.closest(".modebar, .legend") ? area : null;
}

let beforeClicks = {}; // what was chosen before the first click of a double one
let pressedAt = -Infinity;

document.addEventListener("pointerdown", (event) => {
  const area = gesturedPlot(event);
  if (!area || event.button > 1) return;
  if (event.timeStamp - pressedAt > DOUBLE_CLICK_MS) {
    beforeClicks = Object.fromEntries(["peak", "scans", "background", "hit"].map((name) => [name, address.get(name)]));
  }
  pressedAt = event.timeStamp;
  event.preventDefault();
  document.activeElement.blur();
  const place = geometry(area);
  const gesture = GESTURES[area.layout.meta.gestures](area, event, place);
  const band = element("div", { className: `band ${gesture.mode}` });
  const { top, bottom } = area.querySelector(".draglayer").getBoundingClientRect();
  const ended = new AbortController();
  const on = (type, listener) => addEventListener(type, listener, { signal: ended.signal });
  const end = () => { ended.abort(); band.remove(); };
  let isDrag = false;
  on("pointermove", ({ clientX }) => {
    isDrag ||= Math.abs(clientX - event.clientX) > CLICK_PX;
    if (!isDrag) return;
    if (gesture.moved) return gesture.moved(clientX);
    const [left, right] = [gesture.from, place.timeAt(clientX)].map(place.pixelOf).sort((a, b) => a - b);
    band.style.cssText = `left: ${left}px; width: ${right - left}px; top: ${top}px; height: ${bottom - top}px`;
    document.body.append(band);
  });
  on("pointerup", ({ clientX }) => {
    end();
    if (isDrag) gesture.dragged?.(place.timeAt(clientX));
    else gesture.clicked();
  });
  on("pointercancel", end);
}, true);

document.addEventListener("dblclick", (event) => {
  const area = gesturedPlot(event);
  if (!area) return;
  if (area.layout.meta.gestures === "chromatogram") return change({ ...beforeClicks, view: null });
  const [cut] = all(".actions input[name=cut]");
  if (cut) cut.value = "";
  cut?.form.classList.remove("due");
  change({ around: null });
  redraw(area);
}, true);

document.addEventListener("wheel", (event) => {
  const area = gesturedPlot(event);
  if (!area) return;
  event.preventDefault();
  const { box, timeAt } = geometry(area);
  const pixels = (delta) => delta * (event.deltaMode ? 30 : 1);
  if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(area, pixels(event.deltaX || event.deltaY) / box.width);
  else zoom(area, Math.exp(WHEEL_ZOOM * pixels(event.deltaY)), timeAt(event.clientX));
}, { capture: true, passive: false });

document.addEventListener("input", ({ target }) => {
  const limits = limitFields().map((field) => parseFloat(field?.value.replace(",", ".")));
  if (limitFields().includes(target) && limits.every(Number.isFinite)) setLimits(plotWith("limits"), limits);
});

const chosenTime = () => parseFloat(address.get("scans") ?? address.get("peak"));

document.addEventListener("keydown", (event) => {
  const area = plotWith("chromatogram");
  if (!area || event.defaultPrevented || isTyping(event) || event.ctrlKey || event.metaKey || event.altKey) return;
  const { low, high } = geometry(area);
  const about = low < chosenTime() && chosenTime() < high ? chosenTime() : (low + high) / 2;
  const factor = { "+": 1 / KEY_ZOOM, "=": 1 / KEY_ZOOM, "-": KEY_ZOOM }[event.key];
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (factor) zoom(area, factor, about);
  else if (step && event.shiftKey) pan(area, step / 4);
  else if (step && chosenTime()) change({ scans: spanText(chosenTime()), hit: null });
  else return;
  event.preventDefault();
});

// A zoomed view follows the chosen peak.
document.addEventListener("address", ({ detail: changed }) => {
  const area = plotWith("chromatogram");
  if (!area || !changed.includes("peak") || !address.has("view")) return;
  const [low, high] = area.layout.xaxis.range;
  const half = (high - low) / 2;
  if (chosenTime() < low || chosenTime() > high) change({ view: spanText(chosenTime() - half, chosenTime() + half) });
});
