// Sends each card in view its request, asks again while its work is pending, and passes on its buttons' clicks.
window.dash_clientside = window.dash_clientside || {};
window.dash_clientside.mortdash = window.dash_clientside.mortdash || {};

(() => {
  const POLL_MS = 300;
  // On a redraw, banners and cards below the fold wait for the figures on screen, and then this long for their drawing.
  const LATER_MS = 200;
  const UNDER_WAY = '[data-queued], [data-dash-is-loading="true"]';
  const page = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const asked = {};
  const timers = {};
  const halted = new Set();
  const opened = new Set();
  let number = 0;
  let inView = {};
  let reaching = null;
  let lastRenaming;
  let needsBasis = false;

  const cardOf = (id) => document.getElementById(`${id}-card`);
  const isOnScreen = (card) => card.getBoundingClientRect().top <= window.innerHeight - 80;
  const idsOf = (selector) => [...document.querySelectorAll(selector)].map((card) => card.id.replace(/-card$/, ""));

  function send(id, action) {
    clearTimeout(timers[id]);
    halted[action === "cancel" ? "add" : "delete"](id);
    // Its fold was closed before its turn came.
    if (!isOpen(inView[id])) return void delete asked[id];
    if (id !== "context" && !cardOf(id)) return void (timers[id] = setTimeout(send, 10, id, action));
    (cardOf(id) ?? document.getElementById(id)).removeAttribute("data-queued");
    number += 1;
    // A card that is drawn in stages says which it has reached.
    const stage = cardOf(id)?.querySelector("[data-stage]")?.dataset.stage;
    window.dash_clientside.set_props(`${id}-request`, { data: { settings: asked[id], page, action, number, stage, needs_basis: needsBasis } });
  }

  function sendInTurn(id) {
    const isBusy = [...document.querySelectorAll('.cards:not([hidden]) .card[data-dash-is-loading="true"]')].some(isOnScreen);
    timers[id] = isBusy ? setTimeout(sendInTurn, 20, id) : setTimeout(send, LATER_MS, id);
  }

  // A part enters the document when it is first shown, and may bring parts of its own.
  function show(view) {
    clearTimeout(timers.view);
    for (const part of document.querySelectorAll("[data-views]")) {
      part.hidden = !part.dataset.views.split(" ").includes(view);
      const { late } = part.dataset;
      if (part.childElementCount) opened.delete(late);
      if (part.hidden || !late || part.childElementCount) continue;
      if (!opened.has(late)) window.dash_clientside.set_props(late, { opened: true });
      opened.add(late);
      clearTimeout(timers.view);
      timers.view = setTimeout(show, 0, view);
    }
  }

  const isOpen = (fold) => !fold || document.getElementById(`${fold}-fold`)?.open;

  function askWhatIsInView() {
    const { settings } = window.dash_clientside.mortdash;
    for (const [id, fold] of Object.entries({ ...inView, banner: "", context: "" })) {
      if (!isOpen(fold) || JSON.stringify(asked[id]) === JSON.stringify(settings)) continue;
      const canWait = asked[id] && (id === "banner" || id === "context");
      asked[id] = settings;
      if (canWait || (cardOf(id) && !isOnScreen(cardOf(id)))) {
        clearTimeout(timers[id]);
        (cardOf(id) ?? document.getElementById(id)).setAttribute("data-queued", "");
        timers[id] = setTimeout(sendInTurn, LATER_MS / 2, id);
      } else {
        send(id);
      }
    }
  }

  // Arguments: the open tab, each tab's view, every setting, the last renaming, the last restoring of a link, and the routes.
  window.dash_clientside.mortdash.route = (tab, ...rest) => {
    const routes = rest.at(-1);
    const view = rest[routes.tabs.indexOf(tab)];
    const values = Object.fromEntries(routes.settings.map((name, i) => [name, rest[routes.tabs.length + i] ?? null]));
    if (!window.mortdashLinks.follow(routes, view, values, rest.at(-2))) return;
    window.dash_clientside.mortdash.settings = { version: routes.version, ...values };
    // A new name is no setting, but it changes every card's labels.
    if (rest.at(-3) !== lastRenaming) Object.keys(asked).forEach((id) => delete asked[id]);
    lastRenaming = rest.at(-3);
    inView = routes.views[view];
    // The basis is stated only above the views that depend on it.
    if (!needsBasis && routes.needBasis.includes(view)) delete asked.context;
    needsBasis = routes.needBasis.includes(view);
    show(view);
    askWhatIsInView();
  };

  window.dash_clientside.mortdash.goTo = (name, routes) => {
    if (!name) return;
    const [tab, view] = routes.places[name];
    for (const [id, value] of [["tabs", tab], [`${tab}-view`, view], ["method", null]]) window.dash_clientside.set_props(id, { value });
    // The cards above it grow as they are drawn, so it is kept in view until they are, or the user moves on.
    const mine = (reaching = {});
    const reach = (calm) => {
      if (reaching !== mine || calm > 3) return;
      const fold = document.getElementById(`${name}-fold`);
      if (fold?.offsetParent) Object.assign(fold, { open: true }).scrollIntoView();
      const isGrowing = document.querySelector(`.cards:not([hidden]) :is(.card:is(.waiting, .pending, ${UNDER_WAY}), .dash-graph--pending)`);
      setTimeout(reach, 30, !fold?.offsetParent || isGrowing ? 0 : calm + 1);
    };
    setTimeout(reach, 0, 0);
  };

  for (const move of ["wheel", "pointerdown", "keydown"]) document.addEventListener(move, () => { reaching = null; }, { capture: true, passive: true });

  document.addEventListener("toggle", ({ target }) => {
    if (!target.matches(".fold")) return;
    window.dash_clientside.set_props(`${target.id}-late`, { opened: target.open });
    askWhatIsInView();
  }, true);

  setInterval(() => {
    if (!document.getElementById("connection")?.textContent) {
      idsOf('.card.pending:not([data-dash-is-loading="true"])').forEach((id) => halted.has(id) || send(id));
    }
  }, POLL_MS);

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
