// Plotly's script is large, so the page goes on without it until it comes, and fetches it again if it fails.
import { find } from "./dom.mjs";
import { report } from "./notice.mjs";
import { pause } from "./server.mjs";

/** @import { Plotly } from "../../types/globals" */

// Milliseconds: before a slow download is remarked on, and before a second is begun beside it.
const [SLOW, STALLED] = [8000, 60_000];
let failures = 0;
const MISSING = "The axes are missing, as the drawing library has not loaded. Still trying…";

/** @param {HTMLScriptElement} script */
const ended = (script) =>
  new Promise((resolve) => {
    for (const type of ["load", "error"]) script.addEventListener(type, resolve);
    // The first may have failed already. The window's load waits for it.
    if (script.id && document.readyState === "complete") resolve(null);
    addEventListener("load", resolve);
    setTimeout(resolve, STALLED);
  });

async function load() {
  const first = find(document, "#plotly", HTMLScriptElement);
  const slow = setTimeout(() => report("plotly", MISSING), SLOW);
  if (!window.Plotly) await ended(first);
  for (; !window.Plotly; failures++) {
    report("plotly", MISSING);
    await pause(Math.min(500 * 2 ** failures, 10_000));
    if (window.Plotly) break;
    // Another address, in case a proxy's answer to the first was cached.
    const src = failures ? `${first.src}?again=${failures}` : first.src;
    const script = Object.assign(document.createElement("script"), { src, className: "again" });
    await ended(document.body.appendChild(script));
  }
  clearTimeout(slow);
  report("plotly", "");
  return window.Plotly;
}

/** @type {Promise<Plotly>} */
export const plotlyLoaded = load();

/** For what cannot go on without it. */
export async function plotlySoon() {
  const Plotly = await Promise.race([plotlyLoaded, pause(failures ? 0 : SLOW)]);
  if (!Plotly) throw new Error("the drawing library has not loaded; try again once the axes are shown");
  return Plotly;
}
