// Saving, exporting and opening files.

import { causeOf, patiently } from "./attempts.mjs";
import { dialog, find } from "./dom.mjs";
import { isText } from "./fields.mjs";
import { notify } from "./notice.mjs";
import { plotlySoon } from "./plotly.mjs";
import { progress } from "./progress.mjs";
import { askFile, askPicture } from "./server.mjs";
import { session } from "./session.mjs";
import { isTable, openTable, TABLES } from "./tables.mjs";

/** @import { ExportRequest } from "../../types/protocol" */

const PNG_SCALE = 3;
// As base64 within a request, whose limit is a million bytes.
const LARGEST_FILE = 600_000;

/**
 * @param {ExportRequest} request
 * @param {"svg" | "png"} format
 */
async function image(request, format) {
  const Plotly = await plotlySoon();
  let answer = await patiently(() => askPicture(request));
  while (!("figure" in answer)) {
    const { grid } = answer;
    answer = await patiently(() => askPicture({ ...request, grid }));
  }
  const { width, height } = answer.figure.layout;
  const url = await Plotly.toImage(answer.figure, {
    format,
    width,
    height,
    scale: format === "png" ? PNG_SCALE : 1,
  });
  const encoded = url.slice(url.indexOf(",") + 1);
  if (format === "svg") return new Blob([decodeURIComponent(encoded)], { type: "image/svg+xml" });
  return new Blob([Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0))], {
    type: "image/png",
  });
}

/** What a student hands in. */
function answers() {
  const student = find(document, '[name="student"]', HTMLInputElement).value;
  return { progress: progress(), student, address: location.href.split("#")[0] };
}

/** @param {HTMLButtonElement} button */
export async function exportFile(button) {
  // The server wrote these on the button, and checks them again.
  const { format, panel } = /** @type {Pick<ExportRequest, "format" | "panel">} */ (button.dataset);
  const { scenario } = session;
  /** @type {ExportRequest} */
  const request = {
    scenario,
    format,
    panel,
    fitting: session.held.fitting,
    ...(format === "txt" && answers()),
  };
  button.ariaBusy = "true";
  try {
    const blob =
      format === "svg" || format === "png"
        ? await image(request, format)
        : await patiently(() => askFile(request));
    const subject =
      format === "txt"
        ? [scenario?.view.lesson, "answers", ...(request.student?.match(/[\p{L}\d]+/gu) ?? [])]
        : [scenario?.model, panel === "detail" ? scenario?.view.tab : panel];
    const name = ["patchplane", ...subject].filter(Boolean).join("-");
    const link = Object.assign(document.createElement("a"), {
      href: URL.createObjectURL(blob),
      download: `${name}.${format}`,
    });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  } catch (error) {
    dialog().close();
    notify(`The export failed: ${causeOf(error)}.`);
  } finally {
    button.ariaBusy = null;
  }
}

/** @param {File} file */
export function openFile(file) {
  dialog().close();
  if (file.size > LARGEST_FILE)
    return notify(
      `This file could not be opened: it is larger than ${LARGEST_FILE.toLocaleString("en")} bytes.`,
    );
  const reader = new FileReader();
  reader.onload = () => {
    const content = String(reader.result).split(",")[1] ?? "";
    if (isTable(file.name, content)) openTable(file.name, content);
    else session.edit("file", content);
  };
  reader.onerror = () => notify(`This file could not be read: ${causeOf(reader.error)}`);
  reader.readAsDataURL(file);
}

/** @param {HTMLButtonElement} button */
export function chooseFile(button) {
  const input = Object.assign(document.createElement("input"), {
    type: "file",
    accept: [...(button.value === "table" ? [] : [".json", ".ode"]), ...TABLES].join(),
  });
  input.addEventListener("change", () => input.files?.length && openFile(input.files[0]));
  input.click();
}

/** Cells that are pasted anywhere but into a box of their own are a table. */
export function listenForCells() {
  document.addEventListener("paste", (event) => {
    const [text, { target }] = [event.clipboardData?.getData("text/plain") ?? "", event];
    const invited = target instanceof HTMLElement && "cells" in target.dataset;
    if (!invited && (isText(target) || text.trim().split("\n").length < 3)) return;
    event.preventDefault();
    openFile(new File([text], "Pasted cells.tsv"));
  });
}
