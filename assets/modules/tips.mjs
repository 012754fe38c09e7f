// Says what is under the pointer: a mark of a picture, or anything that has `data-tip`.
import { byId } from "./dom.mjs";
import { each, outline, pixels } from "./painter.mjs";

/** @import { Trace } from "../../types/figure" */
/** @import { PixelFrame } from "./painter.mjs" */
/** @import { Picture } from "./pictures.mjs" */

// Pixels: how near a mark must be, and how far the tip keeps from the pointer and the window's edge.
const [REACH, GAP, EDGE] = [5, 16, 6];
const TOUCH_MILLISECONDS = 5000;
const pen = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
/** @type {number | undefined} */
let timer;

/**
 * @param {string} text
 * @param {{ clientX: number, clientY: number, pointerType?: string }} [at]
 */
export function showTip(text, at) {
  const tip = byId("tip");
  clearTimeout(timer);
  tip.hidden = !(text && at);
  if (!text || !at) return;
  tip.textContent = text;
  const [{ width, height }, touch] = [tip.getBoundingClientRect(), at.pointerType === "touch"];
  const left = Math.max(EDGE, Math.min(at.clientX + GAP, innerWidth - width - EDGE));
  // A finger would hide it below.
  const above = touch ? at.clientY > height + 2 * GAP : at.clientY + GAP + height > innerHeight;
  tip.style.translate = `${left}px ${above ? at.clientY - height - GAP : at.clientY + GAP}px`;
  if (touch) timer = setTimeout(() => showTip(""), TOUCH_MILLISECONDS);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Trace} trace
 * @param {PixelFrame} frame
 * @param {number} x
 * @param {number} y
 */
function tipOfMark(context, trace, frame, x, y) {
  const [xs, ys] = pixels(trace, frame);
  if (trace.mode === "markers") {
    const i = xs.findIndex(
      (at, k) => Math.hypot(at - x, ys[k] - y) < each(trace.marker.size, k) / 2 + REACH / 2,
    );
    return i < 0 ? "" : `${trace.tip} ${trace.details?.[i] ?? ""}`.trim();
  }
  outline(context, xs, ys);
  context.lineWidth = 2 * REACH;
  return (trace.fill ? context.isPointInPath(x, y) : context.isPointInStroke(x, y)) ? (trace.tip ?? "") : "";
}

/**
 * The uppermost mark's tip. Dots over an area add theirs to that of what lies beneath.
 * @param {Picture} picture
 * @param {number} x
 * @param {number} y
 */
export function tipAt({ figure, frames, images }, x, y) {
  /** @type {(f: PixelFrame, margin: number) => boolean} */
  const holds = (f, margin) =>
    Math.abs(x - f.left - f.w / 2) < f.w / 2 + margin && Math.abs(y - f.top - f.h / 2) < f.h / 2 + margin;
  const frame = frames.find((f) => holds(f, REACH));
  if (!pen || !figure || !frame) return "";
  for (const { xaxis, at, radius, tip } of figure.spots ?? []) {
    const [across, up] = frame.at(x, y);
    if (xaxis === frame.id && Math.hypot(across - at[0], up - at[1]) < radius) return tip;
  }
  let over = "";
  for (const trace of figure.data.filter(({ xaxis, tip }) => tip && xaxis === frame.id).reverse()) {
    const tip = tipOfMark(pen, trace, frame, x, y);
    if (tip && trace.fill && trace.fillpattern?.shape === ".") over = tip;
    else if (tip) return `${tip} ${over}`.trim();
  }
  const index = figure.layout.images.findIndex(({ xref }) => xref === frame.id);
  if (index < 0 || !holds(frame, 0)) return over;
  const image = images[index];
  const [column, row] = [
    ((x - frame.left) / frame.w) * image.width,
    ((y - frame.top) / frame.h) * image.height,
  ];
  pen.drawImage(image, Math.floor(column), Math.floor(row), 1, 1, 0, 0, 1, 1);
  const channels = [...pen.getImageData(0, 0, 1, 1).data.slice(0, 3)];
  const colour = `#${channels.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
  return `${figure.layout.images[index].tips?.[colour] ?? ""} ${over}`.trim();
}

/**
 * Whether an equilibrium, or another point with details of its own, lies at this pixel.
 * @param {Picture} picture
 * @param {{ frame: PixelFrame, x: number, y: number }} spot
 */
export const isOnAPoint = ({ figure }, { frame, x, y }) =>
  Boolean(pen && figure?.data.some((trace) => trace.details && tipOfMark(pen, trace, frame, x, y)));

/** @param {EventTarget | null} target */
const tipped = (target) => (target instanceof Element ? target.closest("[data-tip]") : null);

export function listenForTips() {
  let pressedAt = "";
  /** @param {PointerEvent} event */
  const point = (event) => {
    // What a click has brought under a resting mouse is not being pointed at.
    if (event.pointerType !== "touch" && pressedAt === `${event.clientX} ${event.clientY}`) return;
    const element = tipped(event.target);
    // A finger on a button means to press it.
    const pressing = event.pointerType === "touch" && element?.matches("button");
    showTip((!pressing && element?.getAttribute("data-tip")) || "", event);
  };
  document.addEventListener("pointerover", point);
  document.addEventListener("pointerdown", (event) => {
    pressedAt = `${event.clientX} ${event.clientY}`;
    if (event.pointerType !== "touch") showTip("");
  });
  document.addEventListener("focusin", ({ target }) => {
    const element = tipped(target);
    if (!element?.matches(":focus-visible")) return;
    const { left, bottom } = element.getBoundingClientRect();
    showTip(element.getAttribute("data-tip") ?? "", { clientX: left, clientY: bottom });
  });
  document.documentElement.addEventListener("mouseleave", () => showTip(""));
  for (const type of ["keydown", "scroll"]) document.addEventListener(type, () => showTip(""), true);
}
