// The comparison, as `data.rs` writes it.

import { byId } from "./dom.js";

/** @typedef {[file: number, line: number, column: number]} Place */
/** @typedef {[value: number, lastStep: number]} Witness */
/**
 * @typedef {object} Point
 * @property {Place | null} at
 * @property {string} title
 * @property {[fast: number, precise: number]} sets
 * @property {number} extra
 * @property {boolean} [dead]
 * @property {number} [caller]
 * @property {Witness | null} witness
 */
/** @typedef {{at: Place, text: string, before: number | null, backward?: boolean, merge?: [string, number | null]}} Step */
/**
 * @typedef {object} Cause
 * @property {string} title
 * @property {[Place | null, string][]} meetings
 * @property {number} adds
 * @property {string | null} remedies
 * @property {number[]} spoils
 * @property {string} example
 * @property {Witness | null} witness
 */
/** @typedef {[at: Place, caller: number | null, targets: number]} Call */
/**
 * @typedef {object} Data
 * @property {string} fast
 * @property {string} precise
 * @property {boolean} scheme
 * @property {number} over_reported
 * @property {{name: string, text: string}[]} files
 * @property {Record<number, {name: string, at: Place | null}>} values
 * @property {number[][]} sets
 * @property {Point[]} points
 * @property {Cause[]} causes
 * @property {{at: Place | null, title: string, remaining: number, alone: number | null}[]} plan
 * @property {number[]} functions
 * @property {number[]} escaped
 * @property {number} unknown_calls
 * @property {Call[]} calls
 * @property {Step[]} steps
 */

/** @type {Data} */
export const data = JSON.parse(byId("data").textContent ?? "");

/**
 * @param {number} set
 * @returns {number[]}
 */
export const members = (set) => data.sets[set].flatMap((part) => (part < 0 ? members(-part) : part));

/**
 * How many members of each set pass a test. A set's parts come before it.
 * @param {(value: number) => boolean} passes
 */
export function countInSets(passes) {
  const counts = new Uint32Array(data.sets.length);
  data.sets.forEach((parts, set) => {
    for (const part of parts) counts[set] += part < 0 ? counts[-part] : Number(passes(part));
  });
  return counts;
}

export const sizes = countInSets(() => true);

/**
 * @param {Place | null} a
 * @param {Place | null} b
 */
export const comparePlaces = (a, b) => (a && b ? a[0] - b[0] || a[1] - b[1] || a[2] - b[2] : 0);

/** The positions of the points, in the order of the source. */
export const inSource = Array.from(data.points.keys()).sort((a, b) =>
  comparePlaces(data.points[a].at, data.points[b].at),
);

const hasSeveralFiles = data.files.filter(({ name }) => name).length > 1;

/** @param {Place | null} at */
export const placeName = (at) =>
  !at ? "" : hasSeveralFiles ? `${data.files[at[0]].name}:${at[1]}` : `line ${at[1]}`;
