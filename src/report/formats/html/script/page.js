// The page of `compare`: it shows what the address chooses, and turns keys into addresses.

import { comparePlaces, data, inSource } from "./data.js";
import { drawCause, drawFunction, drawPlanStep, drawPoints } from "./detail.js";
import { byId } from "./dom.js";
import { address } from "./links.js";
import { listFiles, listPlaces, search } from "./lists.js";
import { showPlace } from "./source.js";

const detail = byId("detail");
const greeting = [...detail.childNodes];
const query = /** @type {HTMLInputElement} */ (byId("search"));
const tabs = /** @type {HTMLElement[]} */ ([...document.querySelectorAll("[role=tab]")]);
const firstChoice = `${["cause", "step", "point"].find((kind) => meaning(kind, 0)) ?? "file"}=0`;
/** @type {string | null} */
let shownChoice = null;
/** @type {import("./data.js").Place} */
let inView = [0, 0, 0];

/**
 * What a choice puts in the panel, and its place. `null` if the page has no such thing.
 * @param {string} kind
 * @param {number} position
 * @returns {[() => Node[], import("./data.js").Place | null] | null}
 */
function meaning(kind, position) {
  if (kind === "cause" && data.causes[position])
    return [() => drawCause(position), data.causes[position].meetings[0][0]];
  if (kind === "step" && data.plan[position]) return [() => drawPlanStep(position), data.plan[position].at];
  if (kind === "point" && data.points[position])
    return [() => drawPoints(position), data.points[position].at];
  if (kind === "function" && data.values[position])
    return [() => drawFunction(position), data.values[position].at];
  if (kind !== "file" || !data.files[position]) return null;
  const worst = data.points.findIndex(({ at }) => at?.[0] === position);
  return worst < 0 ? [() => greeting, [position, 1, 0]] : meaning("point", worst);
}

function show() {
  const { choice, kind, position, at } = address();
  const meant = meaning(kind, position);
  if (!meant) return choice === firstChoice ? undefined : location.replace(`#${firstChoice}`);
  if (choice !== shownChoice) {
    const hadFocus = detail.contains(document.activeElement);
    shownChoice = choice;
    detail.replaceChildren(...meant[0]());
    detail.scrollTop = 0;
    if (hadFocus) detail.focus({ preventScroll: true });
    for (const own of document.querySelectorAll("nav a[aria-current]")) own.removeAttribute("aria-current");
    for (const own of document.querySelectorAll(`nav a[href="#${kind}=${position}"]`))
      own.ariaCurrent = "true";
  }
  inView = at ?? meant[1] ?? inView;
  showPlace(inView);
}

/** Goes to the next point in the source, or the one before. @param {number} by */
function move(by) {
  const { kind, position } = address();
  const from = kind === "point" && data.points[position] ? data.points[position].at : inView;
  const isBeyond = (/** @type {number} */ point) =>
    from ? by * comparePlaces(data.points[point].at, from) > 0 : by * (point - position) > 0;
  const next =
    by > 0 ? (inSource.find(isBeyond) ?? inSource[0]) : (inSource.findLast(isBeyond) ?? inSource.at(-1));
  if (next !== undefined) location.hash = `point=${next}`;
}

/** Shows a tab's panel, or with no tab the results of the search. @param {HTMLElement | null} chosen */
function showTab(chosen) {
  byId("results").hidden = chosen !== null;
  for (const tab of tabs) {
    byId(tab.getAttribute("aria-controls") ?? "").hidden = tab !== chosen;
    if (!chosen) continue;
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
  }
}

tabs.forEach((tab, index) => {
  tab.addEventListener("click", () => showTab(tab));
  tab.addEventListener("keydown", ({ key }) => {
    const next = tabs.at((index + ({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0)) % tabs.length);
    if (next === tab) return;
    next?.focus();
    next?.click();
  });
});
query.addEventListener("input", () => {
  if (query.value) search(query.value);
  showTab(query.value ? null : (tabs.find((tab) => tab.ariaSelected === "true") ?? null));
});
query.addEventListener("keydown", ({ key }) => {
  if (key === "Enter" && query.value) byId("results").querySelector("a")?.click();
});
byId("previous").addEventListener("click", () => move(-1));
byId("next").addEventListener("click", () => move(1));
document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target === query) return;
  if (event.key === "/") {
    event.preventDefault();
    query.select();
  } else if (event.key === "n" || event.key === "p") {
    move(event.key === "n" ? 1 : -1);
    detail.focus({ preventScroll: true });
  }
});
// On a narrow screen the parts are stacked, so a link must bring its part into view.
document.addEventListener("click", ({ target }) => {
  const href = target instanceof Element && target.closest("a")?.getAttribute("href");
  if (href) byId(href.includes("&at=") ? "source" : "detail").scrollIntoView({ block: "nearest" });
});
addEventListener("hashchange", show);

listPlaces();
listFiles();
showTab(tabs[data.causes.length ? 0 : data.points.length ? 1 : 3]);
if (!meaning(address().kind, address().position)) history.replaceState(null, "", `#${firstChoice}`);
show();
