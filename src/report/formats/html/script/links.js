// All that is chosen is in the address, so a reload and the back button keep it.

import { data, placeName } from "./data.js";
import { element, prose } from "./dom.js";

/** The choice, such as `point=3`, and the place in view if that is not the choice's own. */
export function address() {
  const [choice, at] = location.hash.slice(1).split("&at=");
  const [kind, position] = choice.split("=");
  const place = /^\d+:\d+:\d+$/.test(at) ? at.split(":").map(Number) : null;
  return {
    choice,
    kind,
    position: Number(position),
    at: /** @type {import("./data.js").Place | null} */ (place),
  };
}

/**
 * @param {string} target
 * @param {(Node | string)[]} children
 */
export function link(target, ...children) {
  const made = element("a", "", ...children);
  made.setAttribute("href", `#${target}`);
  return made;
}

/**
 * Shows a place without leaving what is chosen.
 * @param {import("./data.js").Place | null} at
 * @param {(Node | string)[]} children
 */
export const placeLink = (at, ...children) =>
  at ? link(`${address().choice}&at=${at.join(":")}`, ...children) : element("span", "", ...children);

/** A place in few words, beside what is there. @param {import("./data.js").Place | null} at */
export const placeNote = (at) =>
  Object.assign(element("span", "place", placeName(at).replace(/.*\//, "")), { title: placeName(at) });

/** @param {number} point */
export const pointLink = (point) =>
  link(`point=${point}`, ...prose(data.points[point].title), " ", placeNote(data.points[point].at));

const functions = new Set(data.functions);

/** @param {number} value */
export function valueLink(value) {
  const { name, at } = data.values[value];
  const code = element("code", "", name);
  const made = functions.has(value) ? link(`function=${value}`, code) : placeLink(at, code);
  if (name === "lambda") made.append(" ", placeNote(at));
  made.title = placeName(at);
  return made;
}
