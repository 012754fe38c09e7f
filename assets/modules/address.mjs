// The address bar: the link to what is shown, and behind it whatever else must outlast a reload.

// Safari throws after 100 changes in 30 s. So a burst is followed by one change in so many milliseconds.
const [BURST, GAP] = [25, 500];
let due = -Infinity;
/** @type {number | undefined} */
let timer;
/** The link that the address bar has, or is about to have. */
let wanted = "";
/** The last link that this page put there. */
let written = "";
/** @type {unknown} */
let kept = history.state?.kept;

function write() {
  clearTimeout(timer);
  timer = undefined;
  try {
    history.replaceState(
      { ...history.state, kept },
      "",
      location.origin + location.pathname + location.search + (wanted || location.hash),
    );
    if (wanted) written = location.hash;
  } catch {
    timer = setTimeout(write, 4 * GAP);
  }
}

function writeSoon() {
  if (timer !== undefined) return;
  const now = performance.now();
  due = Math.max(due, now - BURST * GAP) + GAP;
  if (due <= now) write();
  else timer = setTimeout(write, due - now);
}

/** Whether the address bar has a link that somebody else put there. */
export const isForeign = () => location.hash.length > 1 && location.hash !== written;

/** @param {(link: string) => void} open */
export function followLinks(open) {
  addEventListener("hashchange", () => {
    if (!isForeign()) return;
    wanted = "";
    open(location.hash);
  });
}

/** @param {string} link */
export function showLink(link) {
  const changed = `#${link}` !== wanted || isForeign();
  wanted = `#${link}`;
  if (changed) writeSoon();
}

/** What the page had before a reload, if it kept anything. */
export const keptBefore = () => kept;

/**
 * Needs no storage, which an embedded page may not have.
 * @param {unknown} state None forgets what was kept.
 * @param {boolean} [atOnce]
 */
export function keep(state, atOnce = false) {
  if (state === kept) return;
  kept = state;
  atOnce ? write() : writeSoon();
}
