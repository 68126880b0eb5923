// The ways in: a search by name, the places that differ, and the files.

import { data, sizes } from "./data.js";
import { byId, element, faint, fillInSteps, makeSortable, number, order } from "./dom.js";
import { link, placeNote, pointLink } from "./links.js";

/** Fills the list of results, with exact names first. @param {string} query */
export function search(query) {
  const wanted = query.toLowerCase();
  const misfit = (/** @type {string} */ name) => (name.toLowerCase().includes(wanted) ? name.length : 0);
  const found = [
    ...data.functions.map((value) => ({ value, point: -1, misfit: misfit(data.values[value].name) })),
    ...data.points.map(({ title }, point) => ({
      value: -1,
      point,
      misfit: misfit(title.split("`")[1] ?? ""),
    })),
  ].filter((own) => own.misfit);
  found.sort((a, b) => a.misfit - b.misfit);
  const list = fillInSteps(byId("results"), found, 50, ({ value, point }) => {
    if (point >= 0) return element("li", "", pointLink(point));
    const { name, at } = data.values[value];
    return element(
      "li",
      "",
      link(`function=${value}`, "function ", element("code", "", name), " ", placeNote(at)),
    );
  });
  if (found.length === 0)
    list.append(element("li", "faint", "No function, and no point that differs, has such a name."));
}

export function listPlaces() {
  const table = /** @type {HTMLTableElement} */ (byId("places").querySelector("table"));
  const points = Array.from(data.points.keys());
  /** @type {((point: import("./data.js").Point) => string | number)[]} */
  const columns = [({ title }) => title, ({ sets }) => sizes[sets[0]], ({ sets }) => sizes[sets[1]]];
  const draw = () =>
    fillInSteps(table.tBodies[0], points, 100, (point) => {
      const { sets, dead } = data.points[point];
      const counts = sets.map((set) => element("td", "", number(sizes[set])));
      return element(
        "tr",
        "",
        element("th", "", pointLink(point), dead ? faint(" · dead code") : ""),
        ...counts,
      );
    });
  makeSortable(table, (column, sign) => {
    points.sort((a, b) => sign * order(columns[column](data.points[a]), columns[column](data.points[b])));
    draw();
  });
  draw();
}

/** @typedef {{name: string, extra: number, file: number, children: Map<string, Folder>}} Folder */

/** Each file and folder has the number of its over-reported flows, the largest first. */
export function listFiles() {
  const extras = data.files.map(() => 0);
  for (const { at, extra } of data.points) if (at) extras[at[0]] += extra;
  /** @type {Folder} */
  const root = { name: "", extra: 0, file: -1, children: new Map() };
  data.files.forEach(({ name }, file) => {
    let folder = root;
    root.extra += extras[file];
    for (const part of name.split("/").filter(Boolean)) {
      const child = folder.children.get(part) ?? { name: part, extra: 0, file, children: new Map() };
      folder.children.set(part, child);
      child.extra += extras[file];
      folder = child;
    }
  });
  /**
   * @param {Folder} folder
   * @returns {HTMLElement}
   */
  const draw = ({ children }) => {
    const list = element("ul", "tree");
    const sorted = [...children.values()].sort((a, b) => b.extra - a.extra);
    for (const child of sorted) {
      const bar = element("span", "bar", child.extra ? number(child.extra) : "");
      bar.style.setProperty("--share", `${(100 * child.extra) / (sorted[0].extra || 1)}%`);
      if (child.children.size === 0) {
        list.append(element("li", "entry", link(`file=${child.file}`, child.name), bar));
        continue;
      }
      const folder = element(
        "details",
        "",
        element("summary", "entry", element("span", "", `${child.name}/`), bar),
        draw(child),
      );
      folder.toggleAttribute("open", data.files.length < 30 || 2 * child.extra > root.extra);
      list.append(element("li", "", folder));
    }
    return list;
  };
  byId("files").append(draw(root));
}
