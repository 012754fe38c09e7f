// The dialog. The server fills it; the gallery's thumbnails are painted as they scroll into view.

import { Attempts, causeOf, tryingAgain } from "./attempts.mjs";
import { dialog, find, findAll } from "./dom.mjs";
import { swatch } from "./legend.mjs";
import { loadImages, paint, surface } from "./painter.mjs";
import { progress } from "./progress.mjs";
import { askDialog, askThumbnail, Hitch, pause } from "./server.mjs";
import { session } from "./session.mjs";
import { theme } from "./theme.mjs";

/** @import { DialogRequest, TableFile } from "../../types/protocol" */

// Milliseconds that the dialog stays empty without a word.
const SLOW = 1000;
let opened = 0;
let painting = Promise.resolve();

/** @param {HTMLCanvasElement} canvas */
async function paintThumbnail(canvas) {
  const figure = await askThumbnail(theme(), canvas.dataset.example);
  const { width, height } = canvas.getBoundingClientRect();
  figure.layout.margin = { l: 1, r: 1, t: 1, b: 1 };
  figure.data = figure.data.filter((trace) => trace.mode !== "text");
  paint(surface(canvas, width, height), figure, await loadImages(figure), width, height);
  canvas.dataset.painted = theme();
}

const inView = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    inView.unobserve(target);
    if (!(target instanceof HTMLCanvasElement)) continue;
    // One at a time, so that a class opening the gallery does not crowd out the sliders.
    painting = painting
      .then(() => paintThumbnail(target))
      .catch((error) =>
        error instanceof Hitch ? pause(1000).then(() => inView.observe(target)) : undefined,
      );
  }
});

function paintCanvases() {
  for (const place of findAll("[data-swatch]:empty", HTMLElement))
    place.append(swatch(JSON.parse(place.dataset.swatch ?? "")));
  for (const canvas of findAll("canvas[data-example]", HTMLCanvasElement)) {
    if (canvas.dataset.painted !== theme()) inView.observe(canvas);
  }
}

const filled = new MutationObserver(paintCanvases);

/**
 * The table that was last opened, which stays so that it can be read again.
 * @type {{ table?: Required<TableFile> }}
 */
export const inHand = {};

/**
 * @param {string | undefined} name
 * @param {boolean} [again] It is open, and keeps its content until the new one comes.
 */
export async function openDialog(name, again = false) {
  const [element, turn] = [dialog(), ++opened];
  const status = find(element, "#dialog-waiting p", HTMLElement);
  const wanted = () => turn === opened && element.open;
  /** @param {unknown} children */
  const fill = (children) => window.dash_clientside.set_props("dialog-body", { children });
  filled.observe(element, { childList: true, subtree: true });
  [element.dataset.name, status.textContent] = [name, ""];
  if (!again) {
    fill(null);
    element.showModal();
  }
  setTimeout(() => {
    if (wanted()) status.textContent ||= "Waiting for the server…";
  }, SLOW);
  await session.answered();
  for (const attempts = new Attempts(); wanted(); ) {
    try {
      const { children } = await askDialog({
        name: /** @type {DialogRequest["name"]} */ (name),
        scenario: session.scenario,
        address: location.href.split("#")[0],
        theme: theme(),
        progress: progress(),
        table: name === "table" ? inHand.table : undefined,
      });
      return wanted() && fill(children);
    } catch (error) {
      const passing = error instanceof Hitch;
      if (wanted()) fill(null);
      status.textContent = passing ? tryingAgain(error) : `This could not be opened: ${causeOf(error)}.`;
      if (!passing) return;
      await attempts.wait(error);
    }
  }
}

/** @param {HTMLButtonElement} button */
export async function copyText(button) {
  const field = find(button.parentElement, "textarea", HTMLTextAreaElement);
  field.select();
  // The clipboard API is missing on a department's plain HTTP server.
  const copied = await navigator.clipboard?.writeText(field.value).then(
    () => true,
    () => false,
  );
  button.dataset.said = copied || document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  setTimeout(() => delete button.dataset.said, 2000);
}
