// Making elements. Text from the program only ever becomes text nodes.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** @param {string} text */
export const faint = (text) => element("span", "faint", text);

/** A sentence, with the names between backticks as code. @param {string} text */
export const prose = (text) =>
  text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? element("code", "", part) : part));

/** @param {number} value */
export const number = (value) => value.toLocaleString("en");

/**
 * @param {string} text
 * @param {() => void} action
 */
export function button(text, action) {
  const made = element("button", "link", text);
  made.addEventListener("click", action);
  return made;
}

/**
 * Fills a list with the first items, and a button that adds more.
 * @template Item
 * @param {HTMLElement} list
 * @param {Item[]} items
 * @param {number} atFirst
 * @param {(item: Item) => HTMLElement} draw
 */
export function fillInSteps(list, items, atFirst, draw) {
  /** @param {number} first */
  const extend = (first) => {
    const end = first * 4 + atFirst;
    for (const item of items.slice(first, end)) list.append(draw(item));
    if (end >= items.length) return;
    const more = button(`and ${number(items.length - end)} more`, () => {
      list.lastChild?.remove();
      extend(end);
      list.children[end].querySelector("a")?.focus();
    });
    list.append(
      list.tagName === "TBODY" ? element("tr", "", element("td", "", more)) : element("li", "", more),
    );
  };
  list.replaceChildren();
  extend(0);
  return list;
}

/**
 * Makes a table's headings sort it. `sort` is given the column, and 1 or -1 for the direction.
 * @param {HTMLTableElement} table
 * @param {(column: number, sign: number) => void} sort
 */
export function makeSortable(table, sort) {
  for (const heading of table.tHead?.rows[0].cells ?? []) {
    const control = button("", () => {
      const sign = (heading.ariaSort ?? (heading.cellIndex ? "" : "descending")) === "descending" ? 1 : -1;
      table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      sort(heading.cellIndex, sign);
    });
    control.append(...heading.childNodes);
    heading.append(control);
  }
}

/**
 * @param {string | number} a
 * @param {string | number} b
 */
export const order = (a, b) => Number(a > b) - Number(a < b);
