// A panel's picture. Plotly draws the axes, and the whole figure once it has settled. Until then
// a canvas above it shows each new answer.

import { find, findAll } from "./dom.mjs";
import { showLegend } from "./legend.mjs";
import { frames, loadImages, paint, surface } from "./painter.mjs";
import { plotlyLoaded } from "./plotly.mjs";

/** @import { Figure, Raster, Trace } from "../../types/figure" */
/** @import { Frame, Panel } from "../../types/protocol" */
/** @import { PixelFrame } from "./painter.mjs" */
/** @import { Stage } from "./session.mjs" */

// The marker's radius in pixels.
const RING = 12;
const CONFIG = { staticPlot: true, displayModeBar: false, showSendToCloud: false };

/** @returns {Promise<void>} */
const nextPaint = () =>
  new Promise((resolve) => (document.hidden ? resolve() : requestAnimationFrame(() => setTimeout(resolve))));

export class Picture {
  /** @type {Figure | null} */
  figure = null;
  /** @type {PixelFrame[]} */
  frames = [];
  /** @type {ImageBitmap[]} */
  images = [];
  /**
   * As it came. In `figure` its names keep clear of the marker.
   * @type {Figure | null}
   */
  #given = null;
  /** @type {Frame["markers"][string]} */
  #position = null;
  #axes = "";
  #arrangement = "";
  /** @type {Figure | null} */
  #settled = null;
  #turn = 0;
  #size = { width: 0, height: 0 };

  /** @param {HTMLElement} panel */
  constructor(panel) {
    this.legend = find(panel, ".legend", HTMLElement);
    this.element = find(panel, ".picture", HTMLElement);
    /**
     * @template {"div" | "canvas"} Tag
     * @param {Tag} tag
     * @param {string} className
     */
    const part = (tag, className) =>
      this.element.appendChild(Object.assign(document.createElement(tag), { className }));
    this.plot = part("div", "plot");
    this.canvas = part("canvas", "draft");
    this.marker = part("div", "marker");
    this.box = part("div", "zoom-box");
    this.readout = part("div", "readout");
    this.progress = part("div", "progress");
    new ResizeObserver(([{ contentRect }]) => this.#resize(contentRect)).observe(this.element);
    if (!window.Plotly) plotlyLoaded.then(() => this.#redraw());
  }

  /**
   * @param {Panel | undefined} answer
   * @param {Frame["markers"][string]} position
   * @param {Stage} stage
   */
  async show(answer, position, stage) {
    this.#position = position;
    if (answer) {
      const turn = ++this.#turn;
      const images = answer.figure ? await loadImages(answer.figure) : [];
      if (turn !== this.#turn) return;
      [this.#given, this.images] = [answer.figure ?? null, images];
      this.figure = this.#given;
      if (this.element.hidden !== !this.figure) this.element.hidden = !this.figure;
      this.element.ariaLabel = answer.summary;
      const { progress = 1 } = answer;
      this.progress.textContent =
        progress < 1 && stage !== "moving" ? `Computing… ${Math.round(100 * progress)}%` : "";
      showLegend(this.legend, this.figure);
      await this.#draw();
    }
    this.#placeMarker();
    if (stage !== "moving") await this.#clearMarker();
  }

  /** A name that the ring lies on goes to its spare place, or is left out. */
  async #clearMarker() {
    const [frame, given, [across = null, up = null]] = [this.frames.at(0), this.#given, this.#position ?? []];
    if (!frame || !given || across === null || up === null) return;
    const data = given.data.map((trace) => {
      if (trace.mode !== "text" || !trace.spare) return trace;
      /** @type {(place: (number | null)[], i: number) => boolean} */
      const clear = ([x, y], i) =>
        Math.abs(frame.px(x ?? NaN) - frame.px(across)) >
          RING + 0.28 * trace.textfont.size * trace.text[i].length ||
        Math.abs(frame.py(y ?? NaN) - frame.py(up)) > RING + 0.5 * trace.textfont.size;
      const places = trace.spare.map(
        (spare, i) => [[trace.x[i], trace.y[i]], spare].find((place) => clear(place, i)) ?? [null, null],
      );
      return { ...trace, x: places.map(([x]) => x), y: places.map(([, y]) => y) };
    });
    /** @param {Trace[]} traces */
    const names = (traces) => String(traces.filter(({ mode }) => mode === "text").map(({ x, y }) => [x, y]));
    if (names(data) === names(this.figure?.data ?? [])) return;
    this.figure = { ...given, data };
    await this.#draw();
  }

  /** Hand the figure over to Plotly, whose lines are sharp at any zoom of the browser. */
  async settle() {
    await nextPaint();
    const figure = this.figure;
    if (!figure || !window.Plotly || this.#settled === figure || !this.#size.width) return;
    await this.#react(figure.data, figure.layout.images);
    if (figure !== this.figure) return;
    this.#settled = figure;
    this.element.dataset.drawn = "settled";
  }

  /**
   * @param {Trace[]} data
   * @param {Raster[]} images
   */
  async #react(data, images) {
    const { Plotly } = window;
    if (!Plotly || !this.figure) return;
    // Plotly stumbles when the same axes return in another arrangement.
    const arrangement = this.figure.layout.meta.map(({ role }) => role).join();
    if (arrangement !== this.#arrangement) Plotly.purge(this.plot);
    this.#arrangement = arrangement;
    // Plotly adds to what it is given. An axis is drawn only if it has a trace.
    const blanks = this.frames.map(({ id }) => ({
      type: "scatter",
      x: [],
      y: [],
      xaxis: id,
      yaxis: id.replace("x", "y"),
    }));
    try {
      await Plotly.react(
        this.plot,
        data.length ? [...data] : blanks,
        structuredClone({ ...this.figure.layout, images, ...this.#size }),
        CONFIG,
      );
    } catch (error) {
      // The next drawing starts afresh.
      [this.#axes, this.#arrangement] = ["", "unknown"];
      throw error;
    }
  }

  async #draw() {
    const { width, height } = this.#size;
    if (!this.figure || !width || !height) return;
    this.frames = frames(this.figure.layout, width, height);
    paint(surface(this.canvas, width, height), this.figure, this.images, width, height);
    if (this.element.dataset.drawn !== "draft") this.element.dataset.drawn = "draft";
    this.#settled = null;
    const axes = JSON.stringify({ ...this.figure.layout, images: null, width, height });
    if (axes === this.#axes || !window.Plotly) return;
    this.#axes = axes;
    await this.#react([], []);
  }

  /** @param {DOMRectReadOnly} size */
  async #resize({ width, height }) {
    if (width === this.#size.width && height === this.#size.height) return;
    this.#size = { width, height };
    await this.#redraw();
  }

  /** As with an answer, a first failure is met by drawing again, and only a second is reported. */
  #redraw() {
    return this.#drawAll().catch(() => this.#drawAll());
  }

  async #drawAll() {
    await this.#draw();
    this.#placeMarker();
    await this.#clearMarker();
    if (!("busy" in document.body.dataset)) await this.settle();
  }

  /** A ring at two parameter values, or a line at one. */
  #placeMarker() {
    const frame = this.frames.at(0);
    const [across = null, up] = this.#position ?? [];
    if (!frame || across === null || up === null) {
      this.marker.dataset.shape = "";
      return;
    }
    const ring = up !== undefined;
    const [x, y] = [frame.px(across), ring ? frame.py(up) : frame.top];
    const inside =
      x > frame.left - 1 && x < frame.left + frame.w + 1 && y > frame.top - 1 && y < frame.top + frame.h + 1;
    this.marker.dataset.shape = !inside ? "" : ring ? "ring" : "line";
    if (!inside) return;
    const lowest = this.frames[this.frames.length - 1];
    this.marker.style.translate = `${x}px ${y}px`;
    this.marker.style.height = ring ? "" : `${lowest.top + lowest.h - y}px`;
  }
}

/** @type {Record<string, Picture>} */
export const pictures = {};

export function createPictures() {
  for (const panel of findAll(".panel", HTMLElement)) pictures[panel.id] = new Picture(panel);
}
