// Pointing in a picture: start an orbit, move the marker, or drag a box to zoom.
import { pictures } from "./pictures.mjs";
import { session } from "./session.mjs";
import { isOnAPoint, showTip, tipAt } from "./tips.mjs";

/** @import { Scale } from "../../types/figure" */
/** @import { PixelFrame } from "./painter.mjs" */
/** @import { Picture } from "./pictures.mjs" */

/** @typedef {{ frame: PixelFrame, x: number, y: number }} Spot A pixel within a pair of axes. */

const CLICK_RADIUS = 6;
/** @type {Record<Scale, (position: number) => number>} */
const UNWARP = {
  linear: (position) => position,
  sqrt: (position) => position ** 2,
  log: (position) => 10 ** position,
};

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @param {Picture} picture */
function listen(picture) {
  const { element, box, readout } = picture;
  /** @type {{ from: Spot, zooming: boolean, picked: Spot | null } | null} */
  let drag = null;

  /**
   * @param {PointerEvent} event
   * @param {PixelFrame} [frame]
   * @returns {Spot | undefined}
   */
  function locate(event, frame) {
    const { left, top } = element.getBoundingClientRect();
    const [x, y] = [event.clientX - left, event.clientY - top];
    frame ??= picture.frames.find(
      (f) => f.role && x > f.left - 5 && x < f.left + f.w + 5 && y > f.top - 5 && y < f.top + f.h + 5,
    );
    return (
      frame && {
        frame,
        x: clamp(x, frame.left, frame.left + frame.w),
        y: clamp(y, frame.top, frame.top + frame.h),
      }
    );
  }

  /** @type {(spot: Spot, moving: boolean) => void} */
  const pick = ({ frame, x, y }, moving) => session.edit(`pick.${frame.role}`, frame.at(x, y), moving);

  /**
   * With the place one pixel on, by which the server judges what the click is on.
   * @param {Spot} spot
   */
  const pickBranch = ({ frame, x, y }) =>
    session.edit("pick.branch", [...frame.at(x, y), ...frame.at(x + 1, y + 1)]);

  /** @param {PointerEvent} event */
  function tell(event) {
    const { left, top } = element.getBoundingClientRect();
    const ring = picture.marker.getBoundingClientRect();
    const onRing =
      ring.width > 2 &&
      Math.hypot(event.x - ring.x - ring.width / 2, event.y - ring.y - ring.height / 2) < ring.width / 2;
    const tip = tipAt(picture, event.clientX - left, event.clientY - top);
    showTip(onRing ? `The ring marks the present values; drag it. ${tip}` : tip, event);
  }

  element.addEventListener("pointerdown", (event) => {
    const from = event.button === 0 && locate(event);
    if (!from) return;
    element.setPointerCapture(event.pointerId);
    drag = { from, zooming: from.frame.role === "state" || event.shiftKey, picked: null };
    // A finger may be about to scroll the page.
    if (drag.zooming || event.pointerType === "touch") return;
    drag.picked = from;
    pick(from, true);
  });

  element.addEventListener("pointermove", (event) => {
    const here = locate(event, drag?.from.frame);
    element.classList.toggle("pointing", Boolean(here));
    readout.textContent = here
      ? here.frame
          .at(here.x, here.y)
          .map((p, i) => Number(UNWARP[here.frame.scales[i]](p).toPrecision(4)))
          .join(", ")
      : "";
    if (!drag) tell(event);
    if (!drag || !here) return;
    if (!drag.zooming) {
      drag.picked = here;
      return pick(here, true);
    }
    const { from } = drag;
    const sides = {
      left: Math.min(from.x, here.x),
      top: Math.min(from.y, here.y),
      width: Math.abs(from.x - here.x),
      height: Math.abs(from.y - here.y),
    };
    for (const [name, pixels] of Object.entries(sides)) box.style.setProperty(name, `${pixels}px`);
    box.style.display = sides.width + sides.height > CLICK_RADIUS ? "block" : "";
  });

  element.addEventListener("pointerup", (event) => {
    if (event.pointerType === "touch") tell(event);
    if (!drag) return;
    const { from, zooming } = drag;
    const [to, { frame }] = [locate(event, from.frame) ?? from, from];
    const [across, up] = [Math.abs(to.x - from.x), Math.abs(to.y - from.y)];
    const [a, b] = [frame.at(from.x, from.y), frame.at(to.x, to.y)];
    [drag, box.style.display] = [null, ""];
    // A finger has no other way to ask what a point is.
    const asking = event.pointerType === "touch" && isOnAPoint(picture, from);
    if (!zooming && frame.role === "sweep" && Math.max(across, up) <= CLICK_RADIUS) pickBranch(to);
    else if (!zooming) pick(to, false);
    else if (across > CLICK_RADIUS && up > CLICK_RADIUS)
      session.edit(`zoom.${frame.role}`, [a[0], b[0], a[1], b[1]]);
    else if (frame.role === "state" && Math.max(across, up) <= CLICK_RADIUS && !asking)
      session.edit("start.at", a);
  });

  element.addEventListener("pointercancel", () => {
    if (drag?.picked) pick(drag.picked, false);
    [drag, box.style.display] = [null, ""];
  });
  element.addEventListener("pointerleave", () => (readout.textContent = ""));
}

export function listenToPointers() {
  Object.values(pictures).forEach(listen);
}
