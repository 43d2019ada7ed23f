// Saves a card's chart as SVG or PNG. Its title, data source and notes go into the picture, to travel with it.
(() => {
  const WIDTH = 1200;
  const LINE = 18;
  const MARGIN = 24;
  const asText = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
  const wrapped = (text) => (text.match(/\S.{0,175}(?=\s|$)|\S+/g) || []).map(asText);
  const textsOf = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent);

  function captioned(id, plot) {
    const layout = JSON.parse(JSON.stringify(plot.layout));
    const below = [`#${id}-reading p`, "#banner-card .line"].flatMap(textsOf).flatMap(wrapped);
    const { t: top, b: bottom, l: left } = layout.margin;
    const caption = (text, y, yshift, yanchor, size, color) => ({
      text, y, yshift, yanchor, font: { size, color },
      x: 0, xshift: MARGIN / 2 - left, xref: "paper", yref: "paper", xanchor: "left", align: "left", showarrow: false,
    });
    layout.annotations = [
      ...layout.annotations,
      caption(`<b>${asText(textsOf(`#${id}-title`)[0])}</b>`, 1, top + 28, "bottom", textsOf(`#${id}-title`)[0].length > 105 ? 14 : 19, layout.font.color),
      caption(asText(`${textsOf(`#${id}-label`)[0]}. Data: ${textsOf("#context")[0]}`), 1, top + 8, "bottom", 13, "#59636e"),
      caption(below.join("<br>"), 0, -bottom - 8, "top", 12, "#59636e"),
    ];
    layout.margin = { ...layout.margin, t: top + 68, b: bottom + MARGIN + LINE * below.length };
    const height = Math.max(plot.clientHeight, 420) + 68 + MARGIN + LINE * below.length;
    layout.legend = { ...layout.legend, y: 1 - 64 / height };
    return { figure: { data: plot.data, layout }, height };
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest('button[data-format]:not([data-format="csv"])');
    if (!button) return;
    const { card: id, format } = button.dataset;
    const { figure, height } = captioned(id, document.querySelector(`#${id} .js-plotly-plot`));
    const scale = format === "png" ? 2 : 1;
    window.Plotly.downloadImage(figure, { format, filename: `mortdash-${id}`, width: WIDTH, height, scale });
  });
})();
