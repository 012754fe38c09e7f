// What a student has done in the lessons. It stays in this browser; only the server reads its inside.
const KEY = "patchplane-progress";
/** @type {Record<string, unknown>} */
let unsaved = {};

/**
 * Read afresh each time, since another tab may have gone on with another lesson.
 * @returns {Record<string, unknown>}
 */
export function progress() {
  try {
    const stored = JSON.parse(localStorage.getItem(KEY) ?? "{}");
    return { ...(stored?.constructor === Object && stored), ...unsaved };
  } catch {
    return unsaved;
  }
}

/** @param {Record<string, unknown>} news By lesson. */
export function keepProgress(news) {
  try {
    localStorage.setItem(KEY, JSON.stringify({ ...progress(), ...news }));
    unsaved = {};
  } catch {
    // Without storage, as in some embedded pages, it lasts until the page is closed.
    unsaved = { ...unsaved, ...news };
  }
}
