// When to ask again after a failure, and when to give up.
import { report } from "./notice.mjs";
import { Away, Hitch, pause, Refusal } from "./server.mjs";

// After so many failures in a row the request itself is suspected, and after so many doubts it is given up.
const [FAILURES, DOUBTS] = [3, 3];
const LONGEST_WAIT = 30_000;
// Milliseconds before a slow answer is remarked on.
export const SLOW = 8000;

export const remarkOnWaiting = () => report("server", "Waiting for the server…");

/** @param {unknown} error */
export const causeOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {unknown} error */
export function tryingAgain(error) {
  if (error instanceof Away) return "Reconnecting… Your values are kept.";
  const cause = causeOf(error).replace(/^./, (first) => first.toUpperCase());
  const advice =
    error instanceof Hitch && error.signIn ? " If it wants you to sign in, do that in another tab." : "";
  return `${cause}.${advice} Trying again… Your values are kept.`;
}

/** @param {unknown} error */
export const whyGivenUp = (error) =>
  error instanceof Hitch
    ? `other requests get through, but for this one ${error.message}. A firewall may object to its text`
    : causeOf(error);

/** The failures of one request. */
export class Attempts {
  failures = 0;
  #doubts = 0;

  get suspected() {
    return this.failures >= FAILURES;
  }

  /**
   * A request that a firewall dislikes, or that kills its worker, must not hold up all that follow it.
   * It is known by failing again and again while a plainer one is answered.
   * @param {unknown} error
   * @param {() => Promise<unknown>} askPlainly
   */
  async hopeless(error, askPlainly) {
    if (!(error instanceof Hitch)) return true;
    if (!this.suspected || !error.suspicious) return false;
    const answered = await askPlainly().then(
      () => true,
      (other) => other instanceof Refusal,
    );
    this.#doubts = answered ? this.#doubts + 1 : 0;
    return this.#doubts >= DOUBTS;
  }

  /** @param {unknown} error */
  wait(error) {
    const asked = error instanceof Hitch ? Math.min(error.wait, LONGEST_WAIT) : 0;
    // At random, so that a class does not all come back at once.
    return pause(Math.max(asked, Math.min(250 * ++this.failures, 2000)) * (1 + Math.random() / 4));
  }
}

/**
 * For what a person waits on, such as an export: a few tries, and then the last failure.
 * @template Answer
 * @param {() => Promise<Answer>} ask
 */
export async function patiently(ask) {
  for (const attempts = new Attempts(); ; ) {
    try {
      return await ask();
    } catch (error) {
      if (attempts.suspected || !(error instanceof Hitch)) throw error;
      await attempts.wait(error);
    }
  }
}
