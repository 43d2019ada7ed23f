// Sends each card in view its request, asks again while its work is pending, and passes on its buttons' clicks.
window.dash_clientside = window.dash_clientside || {};
window.dash_clientside.mortdash = window.dash_clientside.mortdash || {};

(() => {
  const POLL_MS = 300;
  // On a redraw, banners and cards below the fold wait this long, so that the figures on screen come first.
  const LATER_MS = 300;
  const UNDER_WAY = '[data-queued], [data-dash-is-loading="true"]';
  const page = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const asked = {};
  const timers = {};
  const halted = new Set();
  const opened = new Set();
  let number = 0;

  const cardOf = (id) => document.getElementById(`${id}-card`);
  const idsOf = (selector) => [...document.querySelectorAll(selector)].map((card) => card.id.replace(/-card$/, ""));

  function send(id, action) {
    clearTimeout(timers[id]);
    halted[action === "cancel" ? "add" : "delete"](id);
    if (id !== "context" && !cardOf(id)) return void (timers[id] = setTimeout(send, 10, id, action));
    (cardOf(id) ?? document.getElementById(id)).removeAttribute("data-queued");
    number += 1;
    window.dash_clientside.set_props(`${id}-request`, { data: { settings: asked[id], page, action, number } });
  }

  // A part enters the document when it is first shown, and may bring parts of its own.
  function show(view) {
    clearTimeout(timers.view);
    for (const part of document.querySelectorAll("[data-views]")) {
      part.hidden = !part.dataset.views.split(" ").includes(view);
      const { late } = part.dataset;
      if (part.hidden || !late || part.childElementCount) continue;
      if (!opened.has(late)) window.dash_clientside.set_props(late, { opened: true });
      opened.add(late);
      clearTimeout(timers.view);
      timers.view = setTimeout(show, 0, view);
    }
  }

  // Arguments: the open tab, each tab's view, every setting, the last restoring of a link, and the routes.
  window.dash_clientside.mortdash.route = (tab, ...rest) => {
    const routes = rest.at(-1);
    const view = rest[routes.tabs.indexOf(tab)];
    const values = Object.fromEntries(routes.settings.map((name, i) => [name, rest[routes.tabs.length + i] ?? null]));
    if (!window.mortdashLinks.follow(routes, view, values, rest.at(-2))) return;
    window.dash_clientside.mortdash.settings = { version: routes.version, ...values };
    window.mortdashPresenting.follow(view, values.sections);
    show(view);
    for (const [id, uses] of Object.entries({ ...routes.views[view], context: routes.context })) {
      if (!window.mortdashPresenting.isTicked(id)) continue;
      if (asked[id] && uses.every((name) => JSON.stringify(asked[id][name]) === JSON.stringify(values[name]))) continue;
      const carried = [...routes.settings.filter((name) => !(name in routes.defaults)), ...uses].map((name) => [name, values[name]]);
      const canWait = asked[id] && (id.endsWith("-banner") || id === "context");
      asked[id] = { version: routes.version, ...Object.fromEntries(carried) };
      if (canWait || cardOf(id)?.getBoundingClientRect().top > window.innerHeight - 80) {
        clearTimeout(timers[id]);
        (cardOf(id) ?? document.getElementById(id)).setAttribute("data-queued", "");
        timers[id] = setTimeout(send, LATER_MS, id);
      } else {
        send(id);
      }
    }
  };

  setInterval(() => {
    if (!document.getElementById("connection")?.textContent) {
      idsOf('.card.pending:not([data-dash-is-loading="true"])').forEach((id) => halted.has(id) || send(id));
    }
  }, POLL_MS);

  document.addEventListener("click", (event) => {
    const card = event.target.closest('button[data-format="csv"]')?.dataset.card;
    if (card) window.dash_clientside.set_props("csv-request", { data: { card, settings: asked[card], number: (number += 1) } });
    const doomed = event.target.closest("button[data-delete]");
    if (doomed && confirm(`${doomed.getAttribute("aria-label")}? Links to it will stop working.`)) {
      window.dash_clientside.set_props("deleting", { data: { hash: doomed.dataset.delete, number: (number += 1) } });
    }
    const { changes, job } = event.target.closest("button[data-changes], button[data-job]")?.dataset ?? {};
    // Cards in one view wait for the same fits, so they stop and start again together.
    if (job === "cancel") idsOf(`.cards:not([hidden]) .card:is(.pending, ${UNDER_WAY})`).forEach((id) => send(id, "cancel"));
    if (job === "resume") idsOf(".cards:not([hidden]) .card.cancelled").forEach((id) => send(id));
    for (const [id, props] of Object.entries(JSON.parse(changes ?? "{}"))) window.dash_clientside.set_props(id, props);
  });
})();
