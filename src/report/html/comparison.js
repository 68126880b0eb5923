// Draws the source and the chosen point. Text from the program only ever becomes text nodes.

/** @typedef {[file: number, line: number, column: number]} Place */
/** @typedef {{at: Place | null, title: string, sets: [number, number], witness: [number, number] | null}} Point */
/** @typedef {{at: Place, text: string, before: number | null, backward?: boolean, merge?: [string, number | null]}} Step */
/**
 * @typedef {object} Data
 * @property {string} fast
 * @property {string} precise
 * @property {{name: string, text: string}[]} files
 * @property {Record<number, {name: string, at: Place | null}>} values
 * @property {number[][]} sets
 * @property {Point[]} points
 * @property {Step[]} steps
 */

const LINES_IN_BLOCK = 100;
const VALUES_AT_FIRST = 12;
const POINTS_AT_ONE_PLACE = 10;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const source = byId("source");
const detail = byId("detail");
const fileChoice = /** @type {HTMLSelectElement} */ (byId("file"));

/** The points at each place; a point of a facts folder is a place of its own. @type {Point[][]} */
const marks = [];
for (const point of data.points) {
  const last = marks.at(-1);
  if (point.at && last && String(last[0].at) === String(point.at)) last.push(point);
  else marks.push([point]);
}
let shownFile = -1;
/** The chosen mark, or else where the view was last sent. @type {number | Place} */
let position = [0, 0, 0];

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} text
 * @param {string} className
 * @param {() => void} action
 */
function button(text, className, action) {
  const made = element("button", className, text);
  made.addEventListener("click", action);
  return made;
}

/**
 * @param {string} text
 * @param {[column: number, mark: number][]} marked
 */
function drawLine(text, marked) {
  if (marked.length === 0) return element("div", "line", text);
  const line = element("div", "line");
  const characters = Array.from(text);
  let done = 0;
  marked.forEach(([column, mark], index) => {
    // A mark covers one word, so that marks never nest.
    const limit = (marked[index + 1]?.[0] ?? characters.length + 1) - 1;
    let end = column;
    while (end < limit && !/[\s()[\]]/.test(characters[end])) end += 1;
    const word = button(characters.slice(column - 1, end).join(""), "mark", () => choose(mark));
    word.id = `mark-${mark}`;
    word.title = marks[mark][0].title;
    word.tabIndex = -1;
    line.append(characters.slice(done, column - 1).join(""), word);
    done = end;
  });
  line.append(characters.slice(done).join(""));
  return line;
}

/** @param {number} file */
function showFile(file) {
  if (file === shownFile) return;
  shownFile = file;
  position = [file, 0, 0];
  fileChoice.selectedIndex = file;
  const lines = data.files[file].text.split("\n");
  /** @type {[number, number][][]} */
  const marked = lines.map(() => []);
  marks.forEach(([{ at }], mark) => {
    if (at?.[0] === file) marked[at[1] - 1].push([at[2], mark]);
  });
  source.replaceChildren();
  // The browser lays out only the blocks that are in view.
  for (let first = 0; first < lines.length; first += LINES_IN_BLOCK) {
    const drawn = lines
      .slice(first, first + LINES_IN_BLOCK)
      .map((text, index) => drawLine(text, marked[first + index]));
    drawn.forEach((line, index) => {
      line.dataset.line = String(first + index + 1);
    });
    source.append(element("div", "block", ...drawn));
  }
  source.scrollTop = 0;
}

/** @param {Place} place */
function jump([file, number]) {
  showFile(file);
  source.querySelector(".here")?.classList.remove("here");
  const line = source.querySelector(`[data-line="${number}"]`);
  if (!line) return;
  line.classList.add("here");
  const offset = line.getBoundingClientRect().top - source.getBoundingClientRect().top;
  if (offset < 0 || offset > source.clientHeight - 40) source.scrollTop += offset - source.clientHeight / 3;
  source.scrollIntoView({ block: "nearest" });
}

/** Looks at a place without leaving the chosen point. @param {Place} place */
function visit(place) {
  const chosen = position;
  jump(place);
  position = chosen;
}

/**
 * @param {string} text
 * @param {Place | null} place
 */
const link = (text, place) => (place ? button(text, "link", () => visit(place)) : element("span", "", text));

/**
 * @param {number} set
 * @returns {number[]}
 */
const members = (set) => data.sets[set].flatMap((part) => (part < 0 ? members(-part) : part));

/**
 * The values that the other answer lacks come first, and stand out.
 * @param {string} analysis
 * @param {number[]} values
 * @param {Set<number>} other
 */
function drawSet(analysis, values, other) {
  const ordered = [
    ...values.filter((value) => !other.has(value)),
    ...values.filter((value) => other.has(value)),
  ];
  const list = element("ul", "values");
  /** @param {number} first */
  const extend = (first) => {
    const end = first * 10 + VALUES_AT_FIRST;
    for (const value of ordered.slice(first, end)) {
      list.append(
        element("li", other.has(value) ? "" : "extra", link(data.values[value].name, data.values[value].at)),
      );
    }
    if (end >= ordered.length) return;
    const more = button(`and ${ordered.length - end} more`, "", () => {
      list.lastChild?.remove();
      extend(end);
      list.children[end].querySelector("button")?.focus();
    });
    list.append(element("li", "", more));
  };
  extend(0);
  return [element("h3", "", `Under ${analysis}: ${values.length}`), list];
}

/** @param {number} last */
function drawChain(last) {
  const list = element("ol", "chain");
  for (let index = /** @type {number | null} */ (last); index !== null; index = data.steps[index].before) {
    const { at, text, backward, merge } = data.steps[index];
    const item = element(
      "li",
      backward ? "backward" : "",
      link(text, at),
      element("span", "faint", ` ${at[1]}:${at[2]}`),
    );
    if (backward) item.append(element("strong", "", " backward"));
    if (merge) item.append(drawMerge(...merge));
    list.prepend(item);
  }
  return list;
}

/**
 * @param {string} parties
 * @param {number | null} last
 */
function drawMerge(parties, last) {
  const folded = element(
    "details",
    "",
    element("summary", "", `rests on a merge: ${parties} are in one class`),
  );
  const unknown = element("p", "faint", "They are in one variable, or flowgap explain shows why.");
  folded.addEventListener("toggle", () => folded.append(last === null ? unknown : drawChain(last)), {
    once: true,
  });
  return folded;
}

/** @param {Point} point */
function drawPoint({ at, title, sets, witness }) {
  const [fast, precise] = sets.map(members);
  const why = witness
    ? [element("h3", "", `How ${data.values[witness[0]].name} gets here`), drawChain(witness[1])]
    : [element("p", "faint", "flowgap explain gives a witness for this point.")];
  const both = [
    ...drawSet(data.precise, precise, new Set(fast)),
    ...drawSet(data.fast, fast, new Set(precise)),
  ];
  return element("section", "", element("h2", "", link(title, at)), ...both, ...why);
}

/** @param {number} mark */
function choose(mark) {
  if (!marks[mark]) return;
  const [{ at }] = marks[mark];
  if (at) jump(at);
  position = mark;
  source.querySelector("[aria-current]")?.removeAttribute("aria-current");
  document.getElementById(`mark-${mark}`)?.setAttribute("aria-current", "true");
  detail.replaceChildren(...marks[mark].slice(0, POINTS_AT_ONE_PLACE).map(drawPoint));
  detail.scrollTop = 0;
}

/** @param {number} by */
function move(by) {
  const from = position;
  if (typeof from === "number") return choose((from + by + marks.length) % marks.length);
  const next = marks.findIndex(
    ([{ at }]) => !at || at[0] > from[0] || (at[0] === from[0] && at[1] >= from[1]),
  );
  choose((Math.max(next, 0) + Math.min(by, 0) + marks.length) % marks.length);
}

data.files.forEach(({ name }) => {
  fileChoice.add(Object.assign(new Option(name), { hidden: !name, disabled: !name }));
});
fileChoice.addEventListener("change", () => showFile(fileChoice.selectedIndex));
byId("previous").addEventListener("click", () => move(-1));
byId("next").addEventListener("click", () => move(1));
document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target === fileChoice) return;
  if (event.key === "n" || event.key === "p") {
    move(event.key === "n" ? 1 : -1);
    detail.focus({ preventScroll: true });
  }
});
for (const cause of document.querySelectorAll("[data-place]")) {
  cause.addEventListener("click", () => {
    const place = JSON.parse(cause.getAttribute("data-place") ?? "");
    jump(place);
    position = place;
  });
}
showFile(data.points[0]?.at?.[0] ?? 0);
