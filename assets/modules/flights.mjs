// The moves of a drag that are on their way. Several overlap, so that distance delays the picture and does not slow it.
import { loadImages } from "./painter.mjs";
import { askMove } from "./server.mjs";

/** @import { Frame, FrameRequest } from "../../types/protocol" */

/**
 * @template Move
 * @typedef {{ move: Move, asked: Required<FrameRequest>, frame: Frame }} Landed
 */

// A browser opens no more connections to one server.
const MOST = 6;
// Answers that may wait for a refresh of the display. One in hand evens out the network's jitter.
const WAITING = 2;
// A timer is late by a few milliseconds, and a move that just missed its time would wait for a whole refresh.
const SLACK = 4;
// Milliseconds after which an answer says nothing of how busy the server is now.
const STALE = 2000;
const NAME = Math.random().toString(36).slice(2);
let count = 0;
// Of the last answer: the milliseconds that it asked for between moves, those of its whole way, and when it came.
let [pace, roundTrip, pacedAt] = [0, 0, -Infinity];

/** @template Move */
export class Flights {
  /** Whether a request has failed. */
  failed = false;
  /** @type {Set<number>} */
  #flying = new Set();
  #heardAt = performance.now();
  #sentAt = -Infinity;
  #newest = 0;
  /** @type {Landed<Move>[]} */
  #landed = [];

  /** Whether nothing is left to show. A request that has been passed need not be waited for. */
  get empty() {
    return !this.#landed.length && [...this.#flying].every((number) => number < this.#newest);
  }

  /** Milliseconds since the last answer. */
  get silence() {
    return performance.now() - this.#heardAt;
  }

  /** Milliseconds until the next may go. Moves overlap only at a pace that the server has lately set. */
  get wait() {
    if (!this.#flying.size) return 0;
    if (this.#flying.size >= MOST || this.#sentAt > pacedAt + STALE) return Infinity;
    return Math.max(0, this.#sentAt + Math.max(pace, roundTrip / MOST) - SLACK - performance.now());
  }

  /**
   * Resolves when it has landed, been overtaken or failed.
   * @param {Move} move
   * @param {Required<FrameRequest>} asked
   */
  async send(move, asked) {
    const [number, sentAt] = [++count, performance.now()];
    this.#sentAt = sentAt;
    this.#flying.add(number);
    try {
      const answer = await askMove({ ...asked, move: [NAME, number] });
      if (!answer) return;
      pacedAt = performance.now();
      roundTrip = pacedAt - sentAt;
      pace = answer.pace ?? roundTrip;
      await Promise.all(Object.values(answer.frame.panels).map(({ figure }) => figure && loadImages(figure)));
      if (number < this.#newest) return;
      [this.#newest, this.#heardAt] = [number, performance.now()];
      this.#landed = [...this.#landed, { move, asked, frame: answer.frame }].slice(-WAITING);
    } catch {
      this.failed = true;
    } finally {
      this.#flying.delete(number);
    }
  }

  /** The next answer to show. They come in the order of their moves. */
  next() {
    return this.#landed.shift();
  }

  get hasLanded() {
    return this.#landed.length > 0;
  }
}
