// Speaks when the rest of the page cannot: a file did not arrive, the browser is too old, or a script
// threw. It is written into the page itself, needs no other file, and keeps to old syntax.
window.lifeline = (() => {
  const KEPT = "Your values are kept.";
  // Milliseconds: before a slow start is remarked on, and before one that gets no further is given up.
  const [SLOW, STALLED] = [15000, 30000];
  // The longest wait to reload, and how long a reload counts.
  const [LONGEST_WAIT, RECENT] = [60000, 300000];
  let arrived = { count: 0, time: Date.now() };
  /** @type {HTMLElement | undefined} */
  let bar;
  let [started, recovering] = [false, false];

  /**
   * @param {string} text
   * @param {() => void} action
   */
  function button(text, action) {
    const made = Object.assign(document.createElement("button"), { textContent: text, onclick: action });
    made.style.cssText =
      "margin-left:12px;padding:4px 10px;border:1px solid;border-radius:6px;background:none;color:inherit;font:inherit";
    return made;
  }

  /** @param {string} text None takes the message away. */
  function say(text) {
    if (!document.body) return addEventListener("DOMContentLoaded", () => say(text));
    if (bar) bar.remove();
    if (!text) return;
    bar = Object.assign(document.createElement("div"), { id: "lifeline", textContent: text });
    bar.setAttribute("role", "alert");
    bar.style.cssText =
      "position:fixed;z-index:40;left:0;right:0;bottom:0;padding:12px 16px;background:#7a1c16;color:#fff;font:15px/1.9 sans-serif";
    bar.append(button("Reload now", reload));
    if (started) bar.append(button("Dismiss", () => say("")));
    (document.querySelector("dialog[open]") || document.body).append(bar);
  }

  /** @returns {number[]} When this page lately reloaded itself. */
  function reloads() {
    const all = Object(history.state).reloads || [];
    return all.filter((/** @type {number} */ time) => Date.now() - time < RECENT);
  }

  function reload() {
    document.dispatchEvent(new Event("reloading"));
    try {
      history.replaceState(Object.assign({}, history.state, { reloads: reloads().concat(Date.now()) }), "");
    } finally {
      location.reload();
    }
  }

  /** While the server is away, a reload would end on the browser's own error page, and stay there. */
  function reloadOnceServed() {
    const later = () => setTimeout(reloadOnceServed, 2000);
    fetch("./", { cache: "no-store" })
      .then((response) => response.text())
      .then((page) => (page.includes("data-edition") ? reload() : later()), later);
  }

  /**
   * @param {string} cause
   * @param {number} [tries] After so many reloads in vain, the next is left to the reader.
   */
  function recover(cause, tries = Infinity) {
    if (recovering) return;
    const count = reloads().length;
    recovering = count < tries;
    say(`${cause} ${recovering ? "The page will reload itself." : "A reload may mend it."} ${KEPT}`);
    // At random, so that a class does not all come back in the same second.
    if (recovering)
      setTimeout(reloadOnceServed, Math.min(500 * 2 ** count, LONGEST_WAIT) * (1 + Math.random()));
  }

  /** @param {unknown} error */
  function thrown(error) {
    if (/-extension:|webkit-masked-url/.test(String(Object(error).stack))) return;
    recover(`Something went wrong, and the page may be out of date (${error}).`, started ? 0 : Infinity);
  }

  /** @param {string} address */
  function lost(address) {
    const name = address.replace(/.*\/|\.v\d.*/g, "");
    recover(`A part of the page did not load (${name}).`, started ? 2 : Infinity);
  }

  /** A filter's page in place of a style sheet counts as loaded, but gives no rules. */
  function checkStyles() {
    for (const link of document.querySelectorAll("link")) {
      if (link.rel !== "stylesheet" || !link.href.startsWith(location.origin)) continue;
      try {
        if (!Object(link.sheet).cssRules.length) lost(link.href);
      } catch (_) {
        lost(link.href);
      }
    }
  }

  /** @param {ErrorEvent} event */
  function failed({ target, error, filename }) {
    if (target instanceof HTMLScriptElement || target instanceof HTMLLinkElement) {
      const address = target instanceof HTMLScriptElement ? target.src : target.href;
      // The page works without its icon, and modules/plotly.mjs fetches Plotly again by itself.
      if (!address.startsWith(location.origin) || target.matches("[rel=icon], #plotly, .again")) return;
      lost(target.type === "module" ? "one of its scripts" : address);
    } else if (error && (window.Plotly || !filename.includes("/plotly"))) {
      thrown(error);
    }
  }

  // Dash shows an error in place of a layout that it could not fetch, and nothing in place of one that threw.
  function watch() {
    const missing = started ? !document.getElementById("page") : document.querySelector("._dash-error");
    if (missing) recover("The page could not be laid out.");
    if (started || recovering) return;
    // What has arrived is cached, so each reload gets further. Each also waits longer, for a slow network.
    const count = performance.getEntriesByType("resource").length;
    if (count !== arrived.count) arrived = { count, time: Date.now() };
    if (Date.now() - arrived.time > STALLED * (1 + reloads().length))
      recover("The page has stopped loading.");
    else if (!bar && performance.now() > SLOW) say("Patchplane is still loading. The network may be slow.");
  }

  // The last of what the page needs to have come: in Safari 16, Chrome 105 and Firefox 121.
  if (CSS.supports("container-type", "size") && CSS.supports("selector(:has(a))")) {
    addEventListener("error", failed, true);
    addEventListener("unhandledrejection", ({ reason }) => thrown(reason));
    setInterval(watch, 500);
  } else {
    recovering = true;
    say(
      "This browser is too old for Patchplane, which needs Safari 16 (iOS 16), Chrome or Edge 105, or Firefox 121.",
    );
  }
  // A proxy that strips its prefix hides a missing last slash from the server.
  if (!location.pathname.endsWith("/"))
    location.replace(`${location.pathname}/${location.search}${location.hash}`);

  return {
    recover,
    allIsWell() {
      if (!started) checkStyles();
      started = true;
      if (!recovering) say("");
    },
  };
})();
