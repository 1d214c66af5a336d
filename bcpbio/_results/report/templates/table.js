"use strict";
for (const box of document.querySelectorAll(".browsable")) {
  // Only some rows are in the page at a time, which keeps a table of thousands quick.
  const STEP = 200;
  const [table, controls, search, count, more] = ["table", "p", "input", "[role=status]", "p > button"].map((part) =>
    box.querySelector(part),
  );
  const rows = Array.from(table.tBodies[0].rows, (element) => ({
    element,
    words: Array.from(element.querySelectorAll("td:not([data-n])"), (cell) => cell.title || cell.textContent)
      .join("\n")
      .toLowerCase(),
  }));
  const collator = new Intl.Collator(undefined, { numeric: true });
  let limit = STEP;

  function show() {
    const terms = search.value.toLowerCase().split(/\s+/);
    const matching = rows.filter((row) => terms.every((term) => row.words.includes(term)));
    const shown = matching.slice(0, limit);
    table.tBodies[0].replaceChildren(...shown.map((row) => row.element));
    count.textContent = `Showing ${shown.length} of ${matching.length}`;
    more.hidden = shown.length === matching.length;
  }

  function sortBy(heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const numeric = heading.classList.contains("number");
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    for (const row of rows) {
      const cell = row.element.cells[heading.cellIndex];
      row.key = numeric ? (cell.dataset.n ?? "") : cell.textContent;
    }
    rows.sort((a, b) => {
      if (!a.key || !b.key) return !a.key - !b.key; // gaps go last in both directions
      return sign * (numeric ? a.key - b.key : collator.compare(a.key, b.key));
    });
    show();
  }

  for (const heading of table.tHead.rows[0].cells) heading.addEventListener("click", () => sortBy(heading));
  search.addEventListener("input", () => {
    limit = STEP;
    show();
  });
  more.addEventListener("click", () => {
    limit += 5 * STEP;
    show();
  });
  controls.hidden = false;
  show();
}
for (const figure of document.querySelectorAll("figure")) {
  Object.assign(figure.querySelector("a"), { href: figure.querySelector("img").src, hidden: false });
}
