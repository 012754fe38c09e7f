// Requests to the server that sent this page, wherever it is mounted, and what their failures mean.

/** @import { Figure } from "../../types/figure" */
/** @import { DialogRequest, ExportRequest, FinishedExport, Frame, FrameRequest, UnfinishedExport } from "../../types/protocol" */

const TIMEOUT = 45_000;
const [HEADER, EDITION] = ["Patchplane-Edition", document.documentElement.dataset.edition ?? ""];
// During an upgrade, the next request may well reach a replica of this page's own edition.
const MISMATCHES = 3;
let mismatches = 0;

/** It will not be done. Trying again would not help. */
export class Refusal extends Error {}
/** It was not done this time. */
export class Hitch extends Error {
  /** Whether the request itself could be the cause. */
  suspicious = true;
  /** Milliseconds that the answer asks the page to wait. */
  wait = 0;
  /** Whether the answer could be a call to sign in. */
  signIn = false;
}
/** Nothing answered, or a proxy said that the server is away. */
export class Away extends Hitch {
  message = "the server cannot be reached";
}

/** @param {Response} response */
async function failure(response) {
  const { status, headers, type } = response;
  const { error } = Object(await response.json().catch(() => null));
  const edition = headers.get(HEADER);
  if (edition && edition !== EDITION) {
    if (++mismatches >= MISMATCHES) window.lifeline.recover("Patchplane has been upgraded.");
    return Object.assign(new Hitch("Patchplane is being upgraded"), { suspicious: false });
  }
  if (status === 429 || (status === 503 && error)) {
    const wait = 1000 * Number(headers.get("Retry-After")) || 0;
    return Object.assign(new Hitch("the server is busy"), { suspicious: false, wait });
  }
  if (typeof error === "string" && (edition || status === 400)) return new Refusal(error);
  if (status === 413) return new Refusal("it is larger than the server’s proxy allows");
  if (status >= 500) return new Away();
  const signIn = type === "opaqueredirect" || [200, 401, 403, 407].includes(status);
  const cause = `a proxy answered in the server’s place${status ? ` (status ${status})` : ""}`;
  return Object.assign(new Hitch(cause), { signIn });
}

/**
 * Throws only a Refusal or a Hitch.
 * @template Answer
 * @param {string} route
 * @param {(response: Response) => Promise<Answer>} read
 * @param {FrameRequest | ExportRequest | DialogRequest} [body]
 * @param {AbortSignal} [signal]
 */
async function call(route, read, body, signal) {
  const stop = new AbortController();
  const abort = () => stop.abort();
  const timer = setTimeout(abort, TIMEOUT);
  signal?.addEventListener("abort", abort);
  try {
    const response = await fetch(`api/${route}`, {
      ...(body && { method: "POST", body: JSON.stringify(body) }),
      headers: { [HEADER]: EDITION, ...(body && { "Content-Type": "application/json" }) },
      // It could only lead to a page for signing in.
      redirect: "manual",
      signal: stop.signal,
    });
    if (!response.ok || response.headers.get("Content-Type")?.includes("html")) throw await failure(response);
    const answer = await read(response);
    mismatches = 0;
    return answer;
  } catch (error) {
    throw error instanceof Refusal || error instanceof Hitch ? error : new Away();
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}

/**
 * A proxy's own JSON has none of these keys.
 * @param {string[]} keys
 */
const jsonWith =
  (...keys) =>
  /** @param {Response} response */
  async (response) => {
    const answer = await response.json();
    if (keys.some((key) => key in answer)) return answer;
    throw await failure(response);
  };

/**
 * @param {FrameRequest} request
 * @param {AbortSignal} [signal]
 * @returns {Promise<Frame>}
 */
export const askFrame = (request, signal) => call("frame", jsonWith("panels"), request, signal);

/**
 * With the milliseconds to leave between moves, unless a proxy hides them. Null if a later move overtook it.
 * @param {FrameRequest} request
 * @returns {Promise<{ frame: Frame, pace?: number } | null>}
 */
export const askMove = (request) =>
  call(
    "frame",
    async (response) => {
      if (response.status === 204) return null;
      const timing = response.headers.get("Server-Timing")?.match(/pace;dur=([\d.]+)/);
      return { frame: await jsonWith("panels")(response), pace: timing ? Number(timing[1]) : undefined };
    },
    request,
  );

/**
 * @param {DialogRequest} request
 * @returns {Promise<{ children: unknown }>}
 */
export const askDialog = (request) => call("dialog", jsonWith("children"), request);

/**
 * @param {ExportRequest} request
 * @returns {Promise<FinishedExport | UnfinishedExport>}
 */
export const askPicture = (request) => call("export", jsonWith("figure", "grid"), request);

/** @param {ExportRequest} request */
export const askFile = (request) => call("export", (response) => response.blob(), request);

/**
 * @param {string} theme
 * @param {string | undefined} example
 * @returns {Promise<Figure>}
 */
export const askThumbnail = (theme, example) =>
  call(`thumbnail/${theme}/${example}?edition=${EDITION}`, jsonWith("layout"));

/**
 * @param {number} milliseconds
 * @returns {Promise<void>}
 */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * Of the display. A hidden page has none.
 * @returns {Promise<unknown>}
 */
export const nextRefresh = () => Promise.race([new Promise(requestAnimationFrame), pause(100)]);
