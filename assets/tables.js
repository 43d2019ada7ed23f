// A click on a heading sorts its table: up, then down, then back as it came.
(() => {
  const FEWEST_ROWS = 4;
  const NEXT = { none: "ascending", ascending: "descending", descending: "none" };
  const collator = new Intl.Collator("en", { numeric: true });

  function compare(first, second, sign) {
    const [a, b] = [first, second].map((text) => parseFloat(text.replace("−", "-").replace(/[,±<+]/g, "")));
    if (!Number.isNaN(a) && !Number.isNaN(b)) return sign * (a - b);
    // A cell with no number goes last either way.
    return Number.isNaN(a) - Number.isNaN(b) || sign * collator.compare(first, second);
  }

  function sort(heading) {
    const order = NEXT[heading.getAttribute("aria-sort") ?? "none"];
    const body = heading.closest("table").tBodies[0];
    body.asItCame ??= [...body.rows];
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    const rows = [...body.asItCame];
    if (order !== "none") {
      const text = (row) => row.cells[heading.cellIndex].textContent;
      rows.sort((a, b) => compare(text(a), text(b), order === "ascending" ? 1 : -1));
      heading.setAttribute("aria-sort", order);
    }
    body.append(...rows);
  }

  const sortable = (event) => event.target.closest?.("th.sorts");
  document.addEventListener("click", (event) => sortable(event) && sort(sortable(event)));
  document.addEventListener("keydown", (event) => event.key === "Enter" && sortable(event) && sort(sortable(event)));
  window.whenThePageChanges(() => {
    for (const heading of document.querySelectorAll(`.body table:has(tbody tr:nth-child(${FEWEST_ROWS})) th:not(.sorts)`)) {
      Object.assign(heading, { tabIndex: 0, title: "Sort by this column" }).classList.add("sorts");
    }
  });
})();
