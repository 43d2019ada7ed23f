// Presentation mode: one card at a time fills the window, and the arrow keys step through them.
window.mortdashPresenting = (() => {
  const STEPS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1, Escape: 0 };
  const isOn = () => document.body.classList.contains("presenting");
  let current = 0;

  function show(number) {
    const slides = [...document.querySelectorAll('.slot[id^="slide-"]')];
    current = Math.max(0, Math.min(number, slides.length - 1));
    slides.forEach((slide, place) => slide.toggleAttribute("data-current", place === current));
    document.body.dataset.slide = slides[current].id;
    document.getElementById("slide-number").textContent = `${current + 1} of ${slides.length}`;
  }

  function step(by) {
    if (by) return show(current + by);
    window.dash_clientside.set_props("report-view", { value: "pack" });
  }

  document.addEventListener("keydown", (event) => {
    if (!isOn() || !(event.key in STEPS) || event.altKey || event.metaKey) return;
    event.preventDefault();
    step(STEPS[event.key]);
  });
  document.addEventListener("click", (event) => {
    const by = event.target.closest("button[data-step]")?.dataset.step;
    if (by) step(Number(by));
  });

  return {
    follow(view) {
      if (isOn() === (view === "present")) return;
      document.body.classList.toggle("presenting");
      if (isOn()) show(0);
    },
  };
})();
