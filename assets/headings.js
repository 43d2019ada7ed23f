// The server cannot know how wide a panel is, so a heading too long for its panel is made smaller here, and then cut.
(() => {
  const SMALLEST = 10.5;

  // The width within the margins, from the first panel's own width and its share of that.
  function widthOf(plot) {
    const [left, right] = plot.layout.xaxis?.domain ?? [0, 1];
    return Number(plot.querySelector(".nsewdrag")?.getAttribute("width") ?? 0) / (right - left);
  }

  function fit(plot) {
    for (const [index, { name }] of (plot.layout.annotations ?? []).entries()) {
      const text = name?.startsWith("heading") && plot.querySelector(`.annotation[data-index="${index}"] text`);
      if (!text) continue;
      const left = text.getBoundingClientRect().left;
      const room = Math.min(Number(name.split(" ")[1]) * widthOf(plot) - 6, plot.getBoundingClientRect().right - left);
      const width = () => text.getComputedTextLength();
      if (width() <= room || room <= 0) continue;
      text.style.fontSize = `${Math.max((parseFloat(text.style.fontSize) * room) / width() - 0.2, SMALLEST)}px`;
      const last = text.lastChild;
      // Only the plain words after the bold name are cut.
      while (width() > room && last.nodeType === Node.TEXT_NODE && last.data.length) {
        last.data = /\S\s+\S/.test(last.data) ? last.data.replace(/,?\s+\S+\s*$/, "…") : "";
      }
      text.setAttribute("x", Number(text.getAttribute("x")) + left - text.getBoundingClientRect().left);
    }
  }

  window.whenThePageChanges(() => {
    for (const plot of document.querySelectorAll(".js-plotly-plot")) {
      if (plot.on && !plot.fitsHeadings) {
        plot.fitsHeadings = true;
        plot.on("plotly_afterplot", () => fit(plot));
        fit(plot);
      }
    }
  });
})();
