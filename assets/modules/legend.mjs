// A figure's legend, as text that wraps and that a screen reader can read.
import { each, paintTrace, surface, unescaped } from "./painter.mjs";

/** @import { Figure, Trace } from "../../types/figure" */

const [WIDTH, HEIGHT] = [22, 14];
/**
 * What each legend now shows.
 * @type {WeakMap<HTMLElement, string>}
 */
const keys = new WeakMap();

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
  canvas.className = traces[0].fill ? "area" : "";
  return canvas;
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
  const key = JSON.stringify(entries, (name, value) => (name === "x" || name === "y" ? undefined : value));
  if (key === keys.get(list)) return;
  keys.set(list, key);
  list.replaceChildren(
    ...entries.map((traces) => {
      const item = document.createElement("li");
      item.append(swatch(traces), unescaped(traces[0].name ?? ""));
      item.dataset.tip = traces[0].tip ?? "";
      return item;
    }),
  );
  // Smaller type first, so that the picture above seldom has to change its size.
  list.classList.remove("dense");
  const foot = list.parentElement ?? list;
  list.classList.toggle(
    "dense",
    list.scrollHeight > (parseFloat(getComputedStyle(foot).minHeight) || foot.offsetHeight),
  );
}
