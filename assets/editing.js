// Saves the words that are edited in place on the Report tab, and passes on a request to make a card into a slide.
(() => {
  const settings = () => window.dash_clientside.mortdash.settings;
  const editable = (event) => event.target.closest?.("[data-edits]");
  let before = "";
  let added = 0;

  function store(setting, data) {
    // The next edit may come before Dash has passed this one on.
    window.dash_clientside.mortdash.settings = { ...settings(), [setting]: data };
    window.dash_clientside.set_props(setting, { data });
  }

  // Sets one entry of a setting that is kept by page. A blank removes it.
  function storeEntry(setting, key, value) {
    const { [key]: _old, ...others } = settings()[setting];
    store(setting, value ? { ...others, [key]: value } : others);
  }

  function save(element) {
    const { edits: setting, page, suggested, figures, longest } = element.dataset;
    const typed = element.innerText.trim();
    const isTooLong = typed.length > Number(longest);
    element.dataset.refusal = isTooLong ? `Not saved: this has ${typed.length} characters, and the most is ${longest}. Shorten it.` : "";
    if (isTooLong) return;
    // Clearing the words brings mortdash's own back.
    if (!typed) element.textContent = suggested;
    if (typed === before) return;
    const own = typed === suggested ? "" : typed;
    if (figures) storeEntry("edited_for", page ?? setting, own && figures);
    if (page) storeEntry(setting, page, own);
    else store(setting, own);
  }

  document.addEventListener("focusin", (event) => {
    if (editable(event) && !editable(event).dataset.refusal) before = editable(event).innerText.trim();
  });
  document.addEventListener("focusout", (event) => editable(event) && save(editable(event)));
  document.addEventListener("keydown", (event) => {
    const element = editable(event);
    if (element && event.key === "Escape") element.textContent = before;
    if (element && (event.key === "Escape" || (event.key === "Enter" && !event.shiftKey))) {
      event.preventDefault();
      element.blur();
    }
  });

  document.addEventListener("click", (event) => {
    const button = event.target.closest("button[data-confirms], button[data-section]");
    if (!button) return;
    const { confirms, figures, section } = button.dataset;
    if (confirms) return storeEntry("edited_for", confirms, figures);
    window.dash_clientside.set_props("adding-card", { data: { section, number: (added += 1) } });
    button.classList.add("added");
    button.addEventListener("blur", () => button.classList.remove("added"), { once: true });
  });
})();
