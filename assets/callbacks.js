// Callbacks that run in the browser. They move settings about; every number comes from the server.
window.dash_clientside = window.dash_clientside || {};

(() => {
  const unchanged = () => window.dash_clientside.no_update;
  const triggeredBy = () => window.dash_clientside.callback_context.triggered.map((t) => t.prop_id);
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

  window.dash_clientside.mortdash = {
    // Arguments: the open tab, every setting, the routes, then each card's last request.
    route(tab, ...rest) {
      const count = window.dash_clientside.callback_context.inputs_list.length - 1;
      const [routes, ...previous] = rest.slice(count);
      const settings = Object.fromEntries(routes.settings.map((name, i) => [name, rest[i] ?? null]));
      const requests = routes.needs.map((needs, i) => {
        const names = needs[tab];
        if (!names) return unchanged();
        if (previous[i] && names.every((name) => same(previous[i][name], settings[name]))) {
          // The banner says less on some tabs than on others, so it must not keep more than it needs.
          if (Object.keys(previous[i]).length === new Set([...names, ...routes.required]).size + 1) {
            return unchanged();
          }
        }
        const carried = [...routes.required, ...names].map((name) => [name, settings[name]]);
        return { version: routes.version, ...Object.fromEntries(carried) };
      });
      return [!routes.projecting.includes(tab), ...requests];
    },

    linkRange(slider, first, last) {
      if (triggeredBy().every((id) => id.includes("slider"))) return [unchanged(), ...slider];
      const usable = Number.isInteger(first) && Number.isInteger(last) && first < last;
      return [usable ? [first, last] : unchanged(), unchanged(), unchanged()];
    },

    mirror(first, second) {
      const fromFirst = triggeredBy()[0].startsWith(`${window.dash_clientside.callback_context.inputs_list[0].id}.`);
      return fromFirst ? [unchanged(), first] : [second, unchanged()];
    },

    clickedCohort(click, byBirthYear) {
      const cell = click?.points?.[0];
      return cell ? cell.x - (byBirthYear ? 0 : cell.y) : unchanged();
    },
  };
})();
