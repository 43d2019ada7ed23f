// Keeps the whole analysis in the page's address, and has the server restore the page from it.
window.mortdashLinks = (() => {
  let asked = 0;
  let answered = 0;
  let mustWait = false;
  let shown = null;

  function restore() {
    asked += 1;
    mustWait = location.hash.length > 1;
    window.dash_clientside.set_props("link", { data: { fragment: location.hash.slice(1), number: asked } });
  }

  function written(routes, view, values) {
    const text = (value) => (value === null ? "" : typeof value === "object" ? JSON.stringify(value) : String(value));
    const chosen = routes.settings.filter((name) => !(name in routes.defaults) || text(values[name]) !== text(routes.defaults[name]));
    return `#${new URLSearchParams([["v", routes.version], ["view", view], ...chosen.map((name) => [name, text(values[name])])])}`;
  }

  window.addEventListener("popstate", restore);

  return {
    // Returns false while the page is being restored, when the controls do not yet hold the analysis.
    follow(routes, view, values, restored) {
      if (!asked) restore();
      if (restored?.number !== asked && mustWait) return false;
      const link = written(routes, view, values);
      if (answered !== asked) {
        // A link that failed stays in the address bar, to be mended or tried again.
        if (!restored?.failed) history.replaceState(null, "", link);
      } else if (link !== shown) {
        history.pushState(null, "", link);
        window.dash_clientside.set_props("link-message", { children: null });
      }
      [answered, shown] = [asked, link];
      return true;
    },
  };
})();
