// Every piece of text in view that is crushed, cut off, outside its card, or written over another in a figure.
() => {
  const faults = [];
  const note = (kind, text) => faults.push(`${kind}: ${text.trim().slice(0, 60)}`);
  const isSeen = (node) => node.checkVisibility({ visibilityProperty: true, opacityProperty: true });
  if (document.documentElement.scrollWidth > window.innerWidth) note("the page scrolls sideways", "");

  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  for (let node; (node = walker.nextNode()); ) {
    const parent = node.parentElement;
    if (!node.data.trim() || parent.closest("svg, script, style, pre, .modebar") || !isSeen(parent)) continue;
    const range = new Range();
    for (const word of node.data.matchAll(/\p{L}{2,20}/gu)) {
      range.setStart(node, word.index);
      range.setEnd(node, word.index + word[0].length);
      const tops = new Set([...range.getClientRects()].map((box) => Math.round(box.top)));
      if (tops.size > 1 && !/\S{25}/.test(node.data)) note("broken word", node.data);
    }
    range.selectNode(node);
    const box = range.getBoundingClientRect();
    // Whatever is fixed to the window is outside the boxes around it.
    const outward = (frame) => (getComputedStyle(frame).position === "fixed" ? document.body : frame.parentElement);
    for (let frame = parent; frame !== document.body; frame = outward(frame)) {
      const { overflowX } = getComputedStyle(frame);
      if (overflowX === "auto" && !frame.matches(".top")) break;
      if (overflowX === "visible" && !frame.matches(".card, .above, .toolbar details[open], .top, .tiles > *")) continue;
      const room = frame.getBoundingClientRect();
      if (box.right > room.right + 1 || box.left < room.left - 1 || box.bottom > room.bottom + 2) note("cut off", node.data);
    }
  }

  for (const plot of [...document.querySelectorAll(".js-plotly-plot")].filter(isSeen)) {
    const room = plot.getBoundingClientRect();
    const headings = plot._fullLayout.annotations?.filter((one) => one.name?.startsWith("heading")) ?? [];
    const texts = [
      ...headings.map((one) => plot.querySelector(`.annotation[data-index="${one._index}"] text`)),
      ...plot.querySelectorAll(".infolayer > g[class*='title'] text, .legendtext, .xaxislayer-above text, .yaxislayer-above text"),
    ].filter((text) => text?.textContent.trim());
    const boxes = texts.map((text) => text.getBoundingClientRect());
    boxes.forEach((box, i) => {
      if (box.right > room.right + 2 || box.left < room.left - 2) note("off the figure", texts[i].textContent);
      boxes.slice(0, i).forEach((other, j) => {
        const across = Math.min(box.right, other.right) - Math.max(box.left, other.left);
        const down = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
        if (across > 3 && down > 4) note("collision", `${texts[j].textContent} / ${texts[i].textContent}`);
      });
    });
  }
  return [...new Set(faults)];
}
