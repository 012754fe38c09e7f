// A drag: its moves are sent without waiting for answers, and one answer is shown at each refresh of the display.
import { remarkOnWaiting, SLOW } from "./attempts.mjs";
import { Flights } from "./flights.mjs";
import { nextRefresh } from "./server.mjs";

/** @import { Frame, FrameRequest } from "../../types/protocol" */
/** @import { Landed } from "./flights.mjs" */

/**
 * @template Move
 * @typedef {object} Hand
 * @property {() => boolean} hasMoved Whether a move waits to be sent.
 * @property {() => [Move, Required<FrameRequest>]} nextMove That move, and its request.
 * @property {(landed: Landed<Move>) => Promise<void>} show
 */

/** @template Move */
export class Drag {
  /** @type {Flights<Move>} */
  #flights = new Flights();
  #showing = false;
  /** To be called when the hand moves. */
  wake = () => {};

  /** Whether a request has failed. No more are sent then. */
  get failed() {
    return this.#flights.failed;
  }

  /**
   * Resolves when the hand rests and nothing is left to show.
   * @param {Hand<Move>} hand
   */
  async follow(hand) {
    const flights = this.#flights;
    const hasMoved = () => hand.hasMoved() && !flights.failed;
    const slow = setInterval(() => flights.silence > SLOW && remarkOnWaiting(), 1000);
    while (hasMoved() || this.#showing || !flights.empty) {
      if (hasMoved() && !flights.wait) flights.send(...hand.nextMove()).then(() => this.wake());
      if (flights.hasLanded && !this.#showing) this.#showNext(hand);
      const timer = hasMoved() && flights.wait < Infinity ? setTimeout(() => this.wake(), flights.wait) : 0;
      await new Promise((resolve) => (this.wake = () => resolve(null)));
      clearTimeout(timer);
    }
    clearInterval(slow);
  }

  /** @param {Hand<Move>} hand */
  async #showNext(hand) {
    this.#showing = true;
    await nextRefresh();
    const landed = this.#flights.next();
    if (landed) await hand.show(landed);
    this.#showing = false;
    this.wake();
  }
}

/**
 * Whether what an answer leaves as it was is still on the page, though others were shown since it was asked for.
 * @param {Frame} frame
 * @param {Required<FrameRequest>} asked
 * @param {Pick<Required<FrameRequest>, "panels" | "slots">} held
 */
export const stillFits = (frame, asked, { panels, slots }) =>
  Object.keys(frame.markers).every((name) => {
    const slot = `${name}-content`;
    const slotFits = frame.slots[slot] || asked.slots[slot] === slots[slot] || !asked.slots[slot];
    return frame.panels[name] ? slotFits : asked.panels[name]?.key === panels[name]?.key;
  });
