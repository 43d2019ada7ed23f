// Saves a card's chart for a paper: no headline or advice, a width in millimetres, and lines that differ in greyscale.
(() => {
  const PIXELS_PER_MM = 96 / 25.4;
  const DOTS_PER_INCH = 300;
  const TYPE_SIZE = 11;
  const DASHES = ["solid", "8px,4px", "2px,3px", "9px,3px,2px,3px", "16px,5px", "12px,3px,2px,3px,2px,3px", "4px,7px"];
  const SYMBOLS = ["circle", "diamond", "square", "triangle-up", "cross", "x"];
  const FORM = `<form method="dialog">
    <h2>A plain figure, for a paper</h2>
    <p>It has no headline or advice, and can be read in greyscale. A PNG has ${DOTS_PER_INCH} dots an inch.</p>
    <label>Width in mm <input name="width" type="number" min="80" max="300" value="170" required></label>
    <button class="action" value="svg">SVG</button><button class="action" value="png">PNG</button>
    <button class="action" value="" formnovalidate>Cancel</button>
  </form>`;

  const isLine = (trace) => trace.mode?.includes("lines") && !trace.fill && trace.hoverinfo !== "skip";
  const isPoints = (trace) => trace.mode?.includes("markers");

  // Gives each name among some traces the next of the styles.
  function distinguish(traces, part, property, styles) {
    const names = [...new Set(traces.map((trace) => trace.name))];
    for (const trace of names.length > 1 ? traces : []) {
      trace[part] = { ...trace[part], [property]: styles[names.indexOf(trace.name) % styles.length] };
    }
  }

  function plain(plot) {
    // Plotly keeps working copies under names that start with an underscore.
    const copied = JSON.stringify({ data: plot.data, layout: plot.layout }, (key, value) => (key.startsWith("_") ? undefined : value));
    const { data, layout } = JSON.parse(copied, (key, value) => (/font$/.test(key) ? { ...value, size: TYPE_SIZE } : value));
    distinguish(data.filter(isLine), "line", "dash", DASHES);
    distinguish(data.filter(isPoints), "marker", "symbol", SYMBOLS);
    for (const trace of data) if (trace.type === "bar" && trace.text) trace.text = trace.text.map((text) => text.replace(",<br>failed a check", ""));
    // Red and blue print as the same grey, so a map takes colours that run from dark to light.
    if (layout.coloraxis) Object.assign(layout.coloraxis, { colorscale: "Viridis", reversescale: false });
    return { data, layout: { ...layout, legend: { ...layout.legend, itemwidth: 44 } } };
  }

  function save(id, format, millimetres) {
    const plot = document.querySelector(`#${id} .js-plotly-plot`);
    const rows = new Set(Object.entries(plot.layout).filter(([key]) => key.startsWith("yaxis")).map(([, axis]) => String(axis.domain))).size;
    const width = Math.round(millimetres * PIXELS_PER_MM);
    const height = Math.round(Math.max(0.6 * width, 280, 210 * rows));
    const scale = format === "png" ? DOTS_PER_INCH / 96 : 1;
    window.Plotly.downloadImage(plain(plot), { format, filename: `mortdash-${id}-plain`, width, height, scale });
  }

  document.addEventListener("click", (event) => {
    const id = event.target.closest("button[data-plain]")?.dataset.plain;
    if (!id) return;
    const dialog = Object.assign(document.createElement("dialog"), { id: "plain-figure", innerHTML: FORM });
    dialog.setAttribute("aria-label", "A plain figure");
    dialog.addEventListener("close", () => {
      if (dialog.returnValue) save(id, dialog.returnValue, dialog.querySelector("input").valueAsNumber);
      dialog.remove();
    });
    document.body.appendChild(dialog).showModal();
  });
})();
