// Presentation mode: one of the pack's pages at a time fills the window, and the arrow keys step through them.
(() => {
  const STEPS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1, Escape: 0 };
  const SMALLEST = 0.5;
  const isOn = () => document.body.classList.contains("presenting");
  let current = 0;

  // The type shrinks until the words leave the picture most of the screen, and a table fits whole.
  function fit(card) {
    // A chart takes its new size a moment after the window does.
    const drawn = card.querySelector(".main-svg")?.getAttribute("width");
    const key = `${drawn} ${card.textContent.length} ${window.innerWidth} ${window.innerHeight} ${card.className}`;
    if (card.dataset.fitted === key) return;
    card.dataset.fitted = key;
    const isCrowded = () => {
      const body = card.querySelector(".body");
      const room = body.querySelector("table")?.offsetHeight ?? (body.childElementCount ? 0.4 * card.clientHeight : 0);
      return card.scrollHeight > card.clientHeight + 1 || body.clientHeight < room;
    };
    for (let share = 1; share >= SMALLEST; share -= 0.05) {
      card.style.setProperty("--fit", share);
      if (!isCrowded()) break;
    }
  }

  function show(number) {
    if (!document.querySelector('.cards[data-views="pack"]:not([hidden])')) return void document.body.classList.remove("presenting");
    const slides = [...document.querySelectorAll('.card[id^="slide-"]')];
    current = Math.max(0, Math.min(number, slides.length - 1));
    slides.forEach((slide) => slide.toggleAttribute("data-current", slide === slides[current]));
    const counter = document.getElementById("slide-number");
    const count = `${current + 1} of ${slides.length}`;
    if (counter.textContent !== count) counter.textContent = count;
    if (slides[current]) fit(slides[current]);
  }

  // A step of nought enters or leaves.
  function step(by) {
    if (by) return show(current + by);
    document.body.classList.toggle("presenting");
    if (isOn()) show(0);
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
  window.whenThePageChanges(() => isOn() && show(current));
})();
