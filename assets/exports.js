// Fetches the pack and the other files. Slides' figures are drawn here, so the server needs no browser.
(() => {
  const page = crypto.getRandomValues(new Uint32Array(4)).join("-");
  let turn = 0;
  let statusId;

  function say(text, done) {
    const parts = [Object.assign(document.createElement("span"), { textContent: text })];
    if (done !== undefined) {
      const cancel = Object.assign(document.createElement("button"), { textContent: "Cancel", className: "action" });
      cancel.dataset.export = "";
      parts.unshift(Object.assign(document.createElement("progress"), { value: done, title: "Progress" }), cancel);
    }
    const status = document.getElementById(statusId);
    // The button is left in place while it is needed, so that it keeps the keyboard's focus.
    if (done !== undefined && status.querySelector("progress")) {
      status.querySelector("progress").value = done;
      status.lastChild.textContent = text;
    } else {
      status.replaceChildren(...parts);
    }
  }

  function ask(request) {
    const { requests_pathname_prefix: prefix } = JSON.parse(document.getElementById("_dash-config").textContent);
    const body = JSON.stringify({ page, ...request });
    return fetch(`${prefix}_export`, { method: "POST", headers: { "Content-Type": "application/json" }, body });
  }

  async function painted(figures) {
    const pictures = {};
    for (const [name, figure] of Object.entries(figures)) {
      const { width, height } = figure.layout;
      pictures[name] = await window.Plotly.toImage(figure, { format: "png", width, height, scale: 2 });
    }
    return pictures;
  }

  async function download(ending, example, mine) {
    say("Working…", 0);
    // A box that was just typed in is still handing its text on.
    await new Promise((done) => setTimeout(done, 500));
    const request = { ending, example, settings: window.dash_clientside.mortdash.settings };
    while (mine === turn) {
      const response = await ask(request);
      if (mine !== turn) return;
      const name = response.headers.get("Content-Disposition")?.split("filename=")[1];
      if (name) {
        const href = URL.createObjectURL(await response.blob());
        Object.assign(document.createElement("a"), { href, download: name }).click();
        setTimeout(URL.revokeObjectURL, 60000, href);
        return say(`${name} is in your downloads.`);
      }
      const { error, cancelled, figures, doing, done } = await response.json();
      if (error || cancelled) return say(error ? `No file was made. ${error}` : "Cancelled.");
      say(figures ? "Drawing the figures…" : `${doing}…`, done ?? 1);
      if (figures) request.pictures = await painted(figures);
    }
  }

  document.addEventListener("click", (event) => {
    const { export: ending, example, status = "export-status" } = event.target.closest("button[data-export]")?.dataset ?? {};
    if (ending === undefined) return;
    if (ending) statusId = status;
    turn += 1;
    if (!ending) say("Cancelled.");
    const sent = ending ? download(ending, example, turn) : ask({ cancel: true, settings: {} });
    sent.catch(() => say("No file was made, because the server did not answer. Start it again, and try once more."));
  });
})();
