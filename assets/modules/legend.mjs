// A figure's legend, as text that wraps and that a screen reader can read.
import { each, paintTrace, surface, unescaped } from "./painter.mjs";

/** @import { Figure, Trace } from "../../types/figure" */

const [WIDTH, HEIGHT] = [22, 14];
/**
 * The entries that each legend now shows, by their looks.
 * @type {WeakMap<HTMLElement, Map<string, HTMLElement>>}
 */
const shown = new WeakMap();

/** To guard against fingerprinting, a browser may give noise for what was painted. */
function isReadable() {
  const context = surface(document.createElement("canvas"), 4, 4);
  context.fillRect(0, 0, 4, 4);
  return context.getImageData(0, 0, 2, 2).data.every((value, i) => value === (i % 4 === 3 ? 255 : 0));
}

const READABLE = isReadable();

/** @param {Trace[]} traces */
export function swatch(traces) {
  const canvas = document.createElement("canvas");
  const context = surface(canvas, WIDTH, HEIGHT);
  for (const trace of traces) {
    if (trace.fill) {
      paintTrace(context, trace, [1, WIDTH - 1, WIDTH - 1, 1, 1], [1, 1, HEIGHT - 1, HEIGHT - 1, 1]);
    } else if (trace.mode === "markers") {
      const marker = { ...trace.marker, size: Math.max(5, Math.min(each(trace.marker.size, 0), 9.5)) };
      paintTrace(context, { ...trace, marker }, [WIDTH / 2], [HEIGHT / 2]);
    } else {
      paintTrace(context, { ...trace, marker: undefined }, [0, WIDTH], [HEIGHT / 2, HEIGHT / 2]);
    }
  }
  // Each canvas is a layer of the page, and a dozen of them slow every refresh.
  const mark = READABLE ? Object.assign(new Image(), { src: canvas.toDataURL(), alt: "" }) : canvas;
  mark.className = traces[0].fill ? "swatch area" : "swatch";
  return mark;
}

/**
 * All of a trace that its entry can show. Of marks that differ, that is the first.
 * @param {Trace} trace
 */
function look(trace) {
  const { marker } = trace;
  const first = marker && { ...marker, color: each(marker.color, 0), size: each(marker.size, 0) };
  return { ...trace, x: null, y: null, details: null, marker: first };
}

/** @param {Trace[]} traces */
function entry(traces) {
  const item = document.createElement("li");
  item.append(swatch(traces), unescaped(traces[0].name ?? ""));
  item.dataset.tip = traces[0].tip ?? "";
  return item;
}

/**
 * @param {HTMLElement} list
 * @param {Figure | null} figure
 */
export function showLegend(list, figure) {
  const data = figure?.data ?? [];
  const entries = data
    .filter((trace) => trace.showlegend)
    .map((trace) =>
      trace.legendgroup ? data.filter((other) => other.legendgroup === trace.legendgroup) : [trace],
    );
  const before = shown.get(list) ?? new Map();
  const items = new Map(
    entries.map((traces) => {
      const key = JSON.stringify(traces.map(look));
      return [key, before.get(key) ?? entry(traces)];
    }),
  );
  shown.set(list, items);
  if (String([...items.keys()]) === String([...before.keys()])) return;
  list.replaceChildren(...items.values());
  // Smaller type first, so that the picture above seldom has to change its size.
  list.classList.remove("dense");
  const foot = list.parentElement ?? list;
  list.classList.toggle(
    "dense",
    list.scrollHeight > (parseFloat(getComputedStyle(foot).minHeight) || foot.offsetHeight),
  );
}
