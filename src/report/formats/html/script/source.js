// The program's text, in colours, with a mark at each point that differs.

import { data, inSource } from "./data.js";
import { byId, element } from "./dom.js";
import { link } from "./links.js";

const LINES_IN_BLOCK = 100;
const LINE_HEIGHT = 20;
/** Later blocks are drawn when they come into view. */
const BLOCKS_AT_FIRST = 30;
const COLOURS = ["", "comment", "string", "constant", "keyword"];
// One group for each colour, and then any other word.
const TOKENS = new RegExp(
  [
    /(;.*|#\|[\s\S]*?(?:\|#|$))/,
    /("[^"\\]*(?:\\[\s\S][^"\\]*)*"?)/,
    /(#\\.[^\s()[\]";]*|(?:#[tf:!]|[-+]?\.?\d|'(?![(]))[^\s()[\]";]*)/,
    /((?<=[([])(?:def(?:ine|macro)[-\w*]*|let(?:rec)?\*?(?:-\w+)?|(?:case-)?lambda\*?|syntax-(?:rules|case)|if|cond|else|case|when|unless|do|and|or|begin|set!|guard|match|import|export|library|use-modules)(?=[\s()[\]]))/,
    /[^\s()[\]";]+/,
  ]
    .map((part) => part.source)
    .join("|"),
  "g",
);

const source = byId("source");
let shownFile = -1;
/** What draws each block of the file, until it has. @type {Map<Element, () => void>} */
const undrawn = new Map();
const watcher = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) if (isIntersecting) undrawn.get(target)?.();
  },
  { root: source, rootMargin: "1000px" },
);

/** The colour of each unit of a text. @param {string} text */
function colours(text) {
  const all = new Int32Array(text.length);
  for (const token of data.scheme ? text.matchAll(TOKENS) : []) {
    const colour = token.findLastIndex((group) => group !== undefined);
    all.fill(colour, token.index, token.index + token[0].length);
  }
  return all;
}

/**
 * @param {string} text
 * @param {Int32Array} looks The colours, which marks replace by negative numbers.
 * @param {number[]} points
 */
function drawLine(text, looks, points) {
  let [offset, column] = [0, 1];
  for (const point of points) {
    const wanted = data.points[point].at?.[2] ?? 0;
    for (; column < wanted; column += 1) offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
    // A mark covers one word. Of the points at one place, the first has it.
    const word = /^.[^\s()[\]]*/su.exec(text.slice(offset, offset + 200))?.[0] ?? "";
    const isTaken = looks[offset] < 0 && data.points[-looks[offset] - 1].at?.[2] === wanted;
    if (!isTaken) looks.fill(-point - 1, offset, offset + word.length);
  }
  const line = element("div", "line");
  for (let start = 0, end = 1; start < text.length; end += 1) {
    if (looks[end] === looks[start]) continue;
    const [look, part] = [looks[start], text.slice(start, end)];
    line.append(look < 0 ? drawMark(-look - 1, part) : look ? element("span", COLOURS[look], part) : part);
    start = end;
  }
  return line;
}

/**
 * @param {number} point
 * @param {string} word
 */
function drawMark(point, word) {
  const title = data.points[point].title.replaceAll("`", "");
  const mark = Object.assign(link(`point=${point}`, word), { className: "mark", title, tabIndex: -1 });
  mark.dataset.column = String(data.points[point].at?.[2]);
  return mark;
}

/** @param {number} file */
function showFile(file) {
  shownFile = file;
  const { name, text } = data.files[file];
  const [lines, looks] = [text.split("\n"), colours(text)];
  /** @type {number[][]} */
  const marked = lines.map(() => []);
  for (const point of inSource) {
    const { at } = data.points[point];
    if (at?.[0] === file) marked[at[1] - 1].push(point);
  }
  const starts = [0];
  for (const line of lines) starts.push(starts[starts.length - 1] + line.length + 1);

  byId("file").textContent = name;
  source.replaceChildren();
  watcher.disconnect();
  undrawn.clear();
  for (let first = 0; first < lines.length; first += LINES_IN_BLOCK) {
    const [block, end] = [element("div", "block"), Math.min(first + LINES_IN_BLOCK, lines.length)];
    const draw = () => {
      undrawn.delete(block);
      for (let index = first; index < end; index += 1) {
        const line = drawLine(
          lines[index],
          looks.subarray(starts[index], starts[index + 1] - 1),
          marked[index],
        );
        line.dataset.line = String(index + 1);
        block.append(line);
      }
    };
    block.style.height = `${(end - first) * LINE_HEIGHT}px`;
    source.append(block);
    undrawn.set(block, draw);
    if (first < BLOCKS_AT_FIRST * LINES_IN_BLOCK) draw();
    else watcher.observe(block);
  }
}

/** @param {import("./data.js").Place} place */
export function showPlace([file, number, column]) {
  if (!data.files[file]) return;
  const isNew = file !== shownFile;
  if (isNew) showFile(file);
  source.querySelector(".here")?.classList.remove("here");
  source.querySelector("[aria-current]")?.removeAttribute("aria-current");
  undrawn.get(source.children[Math.floor((number - 1) / LINES_IN_BLOCK)])?.();
  const line = source.querySelector(`[data-line="${number}"]`);
  line?.classList.add("here");
  line?.querySelector(`[data-column="${column}"]`)?.setAttribute("aria-current", "true");
  const offset = (number - 1) * LINE_HEIGHT - source.scrollTop;
  if (isNew || offset < 0 || offset > source.clientHeight - 40)
    source.scrollTop += offset - source.clientHeight / 3;
}
