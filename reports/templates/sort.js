// A click on a column's heading sorts by it: ascending, descending, then as it was. Empty cells stay last.
"use strict";
(() => {
  const collator = new Intl.Collator(undefined, { numeric: true });
  const NEXT = { none: "ascending", ascending: "descending", descending: "none" };

  function keyOf(cell) {
    if ("value" in cell.dataset) return Number(cell.dataset.value.replace("inf", "Infinity"));
    return ["", "–"].includes(cell.textContent) ? null : cell.textContent;
  }

  function compare(a, b, sign) {
    if (a === null || b === null) return (a === null) - (b === null);
    if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
    return sign * (typeof a === "number" ? (a > b) - (a < b) : collator.compare(a, b));
  }

  for (const table of document.querySelectorAll("table.sortable")) {
    const headings = [...table.querySelectorAll("th[scope=col]")];
    const original = [...table.tBodies[0].rows];
    headings.forEach((heading, column) => heading.addEventListener("click", () => {
      const order = NEXT[heading.getAttribute("aria-sort") ?? "none"];
      headings.forEach(other => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", order);
      const keyed = original.map(row => [keyOf(row.cells[column]), row]);
      if (order !== "none") keyed.sort(([a], [b]) => compare(a, b, order === "ascending" ? 1 : -1));
      table.tBodies[0].append(...keyed.map(([, row]) => row));
    }));
  }
})();
