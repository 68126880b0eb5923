// The page of `corpus`: its tables sort, and that of the programs has a filter and a choice of figures.

import { byId, makeSortable, order } from "./dom.js";

/**
 * A cell's number, or its text if it has none.
 * @param {HTMLTableCellElement} cell
 */
function key(cell) {
  const text = cell.textContent ?? "";
  return cell.tagName === "TH" ? text : /^\d/.test(text) ? Number.parseFloat(text.replaceAll(",", "")) : -1;
}

for (const table of document.querySelectorAll("table")) {
  makeSortable(table, (column, sign) => {
    const rows = Array.from(table.tBodies[0].rows, (row) => ({ row, key: key(row.cells[column]) }));
    rows.sort((a, b) => sign * order(a.key, b.key));
    for (const { row } of rows) table.tBodies[0].append(row);
  });
}

const programs = /** @type {HTMLTableElement} */ (byId("programs"));
const filter = /** @type {HTMLInputElement} */ (byId("filter"));
const figure = /** @type {HTMLSelectElement} */ (byId("figure"));
filter.addEventListener("input", () => {
  for (const row of programs.tBodies[0].rows) {
    row.hidden = !row.cells[0].textContent?.toLowerCase().includes(filter.value.toLowerCase());
  }
});
figure.addEventListener("change", () => {
  programs.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
  for (const cell of programs.querySelectorAll("[data-figures]")) {
    cell.textContent = cell.getAttribute("data-figures")?.split(" ")[figure.selectedIndex] ?? "-";
  }
});
