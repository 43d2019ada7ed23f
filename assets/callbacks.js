// Callbacks that run in the browser. They move settings about; every number comes from the server.
window.dash_clientside = window.dash_clientside || {};

(() => {
  const unchanged = () => window.dash_clientside.no_update;
  const triggeredBy = () => window.dash_clientside.callback_context.triggered.map((t) => t.prop_id);

  let inactive = {};

  function explainInactive() {
    for (const row of document.querySelectorAll("#basis-panel .row")) {
      const own = Object.keys(inactive).filter((id) => row.querySelector(`#${id}`));
      row.querySelector(".inactive").textContent = [...new Set(own.map((id) => inactive[id]))].join(" ");
    }
  }

  // The panel may have entered the document since the reasons came.
  document.addEventListener("toggle", ({ target }) => target.id === "basis-panel" && explainInactive(), true);

  window.dash_clientside.mortdash = {
    ...window.dash_clientside.mortdash,

    linkRange(slider, first, last) {
      if (triggeredBy().every((id) => id.includes("slider"))) return [unchanged(), ...slider];
      const usable = Number.isInteger(first) && Number.isInteger(last) && first < last;
      return [usable ? [first, last] : unchanged(), unchanged(), unchanged()];
    },

    // Dragging the slider fills in the birth years, and drawing the map moves the slider to the generation in view.
    linkGeneration(slider, map) {
      if (triggeredBy().includes("generation-slider.value")) return [slider.join("-"), ...Array.from({ length: 4 }, unchanged)];
      const { births, generation } = map?.layout?.meta ?? {};
      if (!births) return [...Array.from({ length: 4 }, unchanged), true];
      return [unchanged(), generation ?? births, ...births, false];
    },

    // Disables the controls that can have no effect, and gives the reasons beside them.
    disable(reasons) {
      for (const id of new Set([...Object.keys(inactive), ...Object.keys(reasons)])) {
        if (id in inactive !== id in reasons) window.dash_clientside.set_props(id, { disabled: id in reasons });
      }
      inactive = reasons;
      explainInactive();
    },

    mirror(first, second) {
      const fromFirst = triggeredBy()[0].startsWith(`${window.dash_clientside.callback_context.inputs_list[0].id}.`);
      return fromFirst ? [unchanged(), first] : [second, unchanged()];
    },

    differs: (first, second) => first !== second,

    // What was said of an upload is hidden while neither the data in view nor the scheme came from it.
    isAboutOtherData(loaded, data, scheme) {
      return loaded.length > 0 && !loaded.includes(data) && !loaded.includes(scheme);
    },

    clickedCohort(click, byBirthYear) {
      const cell = click?.points?.[0];
      return cell ? cell.x - (byBirthYear ? 0 : cell.y) : unchanged();
    },
  };
})();
