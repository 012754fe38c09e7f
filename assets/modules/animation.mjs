// Plays an orbit step by step, or sweeps a slider to and fro.

import { find } from "./dom.mjs";
import { sendSlider } from "./fields.mjs";
import { nextRefresh, pause } from "./server.mjs";
import { session } from "./session.mjs";

const SWEEP_SECONDS = 8;
const STEP_MILLISECONDS = { map: 160, flow: 50 };
/** @type {{ button: HTMLButtonElement, stopped: boolean, done?: Promise<void> } | null} */
let running = null;

/** @param {HTMLButtonElement | null} [except] */
export function stopAnimation(except) {
  if (running && running.button !== except) running.stopped = true;
}

/**
 * @param {HTMLButtonElement} button
 * @param {() => Promise<boolean>} step Says whether to go on.
 * @param {() => void} finish
 */
async function animate(button, step, finish) {
  if (running) {
    const same = running.button === button;
    stopAnimation();
    await running.done;
    if (same) return;
  }
  running = { button, stopped: false };
  const own = running;
  button.ariaPressed = "true";
  own.done = (async () => {
    try {
      for (let going = true; going && !own.stopped; ) going = await step();
    } finally {
      [button.ariaPressed, running] = ["false", null];
      finish();
    }
  })();
}

/** @param {HTMLButtonElement} button */
export function playOrbits(button) {
  let begun = false;
  const step = async () => {
    if (begun && session.scenario?.view.until === undefined) return false;
    begun = true;
    session.edit("play", "", true);
    await pause(
      Number.isInteger(session.scenario?.view.until ?? 0) ? STEP_MILLISECONDS.map : STEP_MILLISECONDS.flow,
    );
    await session.answered();
    return true;
  };
  animate(button, step, () => session.refresh());
}

/** @param {HTMLButtonElement} button */
export function sweepSlider(button) {
  const slider = find(button.parentElement, "[type=range]", HTMLInputElement);
  const [low, range] = [Number(slider.min), Number(slider.max) - Number(slider.min)];
  const [began, first] = [performance.now(), (slider.valueAsNumber - low) / range];
  const step = async () => {
    const phase = (first + (performance.now() - began) / (1000 * SWEEP_SECONDS)) % 2;
    slider.value = String(low + range * Math.min(phase, 2 - phase));
    sendSlider(slider, true);
    await nextRefresh();
    return slider.isConnected;
  };
  animate(button, step, () => sendSlider(slider, false));
}
