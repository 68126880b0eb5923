// Sorts a table by the column whose heading is pressed.

/**
 * A cell's number, or its text if it has none.
 * @param {HTMLTableCellElement} cell
 */
function key(cell) {
  const text = cell.textContent ?? "";
  if (cell.tagName === "TH") return text;
  return text === "-" ? -1 : /^\d/.test(text) ? Number.parseFloat(text.replaceAll(",", "")) : text;
}

/** @param {HTMLTableCellElement} heading */
function sortBy(heading) {
  const table = /** @type {HTMLTableElement} */ (heading.closest("table"));
  const sign = heading.ariaSort === "descending" ? 1 : -1;
  table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const rows = Array.from(table.tBodies[0].rows, (row) => ({ row, key: key(row.cells[heading.cellIndex]) }));
  rows.sort((a, b) => sign * (Number(a.key > b.key) - Number(a.key < b.key)));
  for (const { row } of rows) table.tBodies[0].append(row);
}

for (const heading of document.querySelectorAll("th")) {
  if (heading.scope !== "col") continue;
  const control = document.createElement("button");
  control.className = "link";
  control.append(...heading.childNodes);
  control.addEventListener("click", () => sortBy(heading));
  heading.append(control);
}
