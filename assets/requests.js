// Sends each card in view its request, asks again while its work is pending, and passes on its buttons' clicks.
window.dash_clientside = window.dash_clientside || {};
window.dash_clientside.mortdash = window.dash_clientside.mortdash || {};

(() => {
  // The server holds each request for a while, so a pending card is asked again soon after its answer is drawn.
  const ASK_AGAIN_MS = 100;
  // On a redraw, banners and cards below the fold wait for the figures on screen, and then this long for their drawing.
  const LATER_MS = 200;
  const LOADING = '[data-dash-is-loading="true"]';
  const UNDER_WAY = `[data-queued], ${LOADING}`;
  const page = crypto.getRandomValues(new Uint32Array(4)).join("-");
  // By card: the settings that it was last asked for, and any timer that will send its request.
  const asked = {};
  const timers = new Map();
  // Requests for cards that have yet to enter the document, and cards that wait for those on screen.
  const notYetThere = new Map();
  const waitingTheirTurn = new Set();
  const halted = new Set();
  const partsOpening = new Set();
  let number = 0;
  let view;
  let inView = {};
  let foldToReach = null;
  let placeReached = null;
  let lastRenaming;
  let needsBasis = false;

  const cardOf = (id) => document.getElementById(`${id}-card`);
  const isOnScreen = (card) => card.getBoundingClientRect().top <= window.innerHeight - 80;
  const idsOf = (selector) => [...document.querySelectorAll(selector)].map((card) => card.id.replace(/-card$/, ""));
  const isOpen = (fold) => !fold || document.getElementById(`${fold}-fold`)?.open;

  function forgetPlansFor(id) {
    clearTimeout(timers.get(id));
    for (const plans of [timers, notYetThere, waitingTheirTurn]) plans.delete(id);
  }

  function later(id, action, milliseconds) {
    forgetPlansFor(id);
    timers.set(id, setTimeout(action, milliseconds, id));
  }

  function send(id, action) {
    forgetPlansFor(id);
    if (action === "cancel") halted.add(id);
    else halted.delete(id);
    // Its fold was closed before its turn came.
    if (!isOpen(inView[id])) return void delete asked[id];
    if (id !== "context" && !cardOf(id)) return void notYetThere.set(id, action);
    (cardOf(id) ?? document.getElementById(id)).removeAttribute("data-queued");
    number += 1;
    // A card that is drawn in stages says which it has reached.
    const stage = cardOf(id)?.querySelector("[data-stage]")?.dataset.stage;
    window.dash_clientside.set_props(`${id}-request`, { data: { settings: asked[id], page, action, number, stage, needs_basis: needsBasis } });
  }

  function sendInTurn(id) {
    const isBusy = [...document.querySelectorAll(`.cards:not([hidden]) .card${LOADING}`)].some(isOnScreen);
    if (isBusy) waitingTheirTurn.add(id);
    else later(id, send, LATER_MS);
  }

  // A part enters the document when it is first shown, and may bring parts of its own.
  function showTheView() {
    for (const part of document.querySelectorAll("[data-views]")) {
      const isHidden = !part.dataset.views.split(" ").includes(view);
      if (part.hidden !== isHidden) part.hidden = isHidden;
      const { late } = part.dataset;
      if (part.childElementCount) partsOpening.delete(late);
      if (isHidden || !late || part.childElementCount || partsOpening.has(late)) continue;
      partsOpening.add(late);
      window.dash_clientside.set_props(late, { opened: true });
    }
  }

  function askWhatIsInView() {
    const { settings } = window.dash_clientside.mortdash;
    for (const [id, fold] of Object.entries({ ...inView, banner: "", context: "" })) {
      if (!isOpen(fold) || JSON.stringify(asked[id]) === JSON.stringify(settings)) continue;
      const canWait = asked[id] && (id === "banner" || id === "context");
      asked[id] = settings;
      if (canWait || (cardOf(id) && !isOnScreen(cardOf(id)))) {
        (cardOf(id) ?? document.getElementById(id)).setAttribute("data-queued", "");
        later(id, sendInTurn, LATER_MS / 2);
      } else {
        send(id);
      }
    }
  }

  function askPendingCardsAgain() {
    if (document.getElementById("connection")?.textContent) return;
    for (const id of idsOf(`.card.pending:not(${LOADING})`)) {
      if (!halted.has(id) && !timers.has(id)) later(id, sendIfStillPending, ASK_AGAIN_MS);
    }
  }

  function sendIfStillPending(id) {
    forgetPlansFor(id);
    if (cardOf(id)?.matches(`.pending:not(${LOADING})`)) send(id);
  }

  // The cards above a fold grow as they are drawn, so it is kept in view until the user moves on or scrolls.
  function reachTheFold() {
    const fold = foldToReach && document.getElementById(`${foldToReach}-fold`);
    if (!fold?.offsetParent) return;
    // Where it lies in the page, and how long the page is, do not change when the page is only scrolled.
    const place = `${Math.round(fold.getBoundingClientRect().top + window.scrollY)} ${document.documentElement.scrollHeight}`;
    if (place === placeReached) return;
    placeReached = place;
    fold.open = true;
    fold.scrollIntoView();
  }

  window.whenThePageChanges(() => {
    if (view) showTheView();
    for (const [id, action] of [...notYetThere]) if (cardOf(id)) send(id, action);
    for (const id of [...waitingTheirTurn]) sendInTurn(id);
    askPendingCardsAgain();
    reachTheFold();
  });

  // Arguments: the open tab, each tab's view, every setting, the last renaming, the last restoring of a link, and the routes.
  window.dash_clientside.mortdash.route = (tab, ...rest) => {
    const [renaming, restoring, routes] = rest.slice(-3);
    const chosen = rest[routes.tabs.indexOf(tab)];
    const values = Object.fromEntries(routes.settings.map((name, i) => [name, rest[routes.tabs.length + i] ?? null]));
    if (!window.mortdashLinks.follow(routes, chosen, values, restoring)) return;
    window.dash_clientside.mortdash.settings = { version: routes.version, ...values };
    // A new name is no setting, but it changes every card's labels.
    if (renaming !== lastRenaming) Object.keys(asked).forEach((id) => delete asked[id]);
    lastRenaming = renaming;
    view = chosen;
    inView = routes.views[view];
    // The basis is stated only above the views that depend on it.
    if (!needsBasis && routes.needBasis.includes(view)) delete asked.context;
    needsBasis = routes.needBasis.includes(view);
    showTheView();
    askWhatIsInView();
  };

  window.dash_clientside.mortdash.goTo = (name, routes) => {
    if (!name) return;
    const [tab, itsView] = routes.places[name];
    for (const [id, value] of [["tabs", tab], [`${tab}-view`, itsView], ["method", null]]) window.dash_clientside.set_props(id, { value });
    [foldToReach, placeReached] = [name, null];
    setTimeout(reachTheFold);
  };

  for (const move of ["wheel", "touchmove", "pointerdown", "keydown", "focusin", "popstate"]) {
    window.addEventListener(move, (event) => { if (event.target.id !== "method") foldToReach = null; }, { capture: true, passive: true });
  }

  document.addEventListener("toggle", ({ target }) => {
    if (!target.matches(".fold")) return;
    window.dash_clientside.set_props(`${target.id}-late`, { opened: target.open });
    askWhatIsInView();
  }, true);

  document.addEventListener("click", (event) => {
    const card = event.target.closest('button[data-format="csv"]')?.dataset.card;
    if (card) window.dash_clientside.set_props("csv-request", { data: { card, settings: window.dash_clientside.mortdash.settings, number: (number += 1) } });
    const doomed = event.target.closest("button[data-delete]");
    if (doomed && confirm(`${doomed.getAttribute("aria-label")}? Links to it will stop working.`)) {
      window.dash_clientside.set_props("deleting", { data: { hash: doomed.dataset.delete, number: (number += 1) } });
    }
    const { changes, job } = event.target.closest("button[data-changes], button[data-job]")?.dataset ?? {};
    // Cards in one view wait for the same fits, so they stop and start again together.
    if (job === "cancel") idsOf(`:is(#banner-card, .cards:not([hidden]) .card):is(.pending, ${UNDER_WAY})`).forEach((id) => send(id, "cancel"));
    if (job === "resume") idsOf(":is(#banner-card, .cards:not([hidden]) .card).cancelled").forEach((id) => send(id));
    for (const [id, props] of Object.entries(JSON.parse(changes ?? "{}"))) window.dash_clientside.set_props(id, props);
  });
})();
