// The panel for the chosen cause, step of the plan, point or function.

import { comparePlaces, countInSets, data, inSource, members, placeName, sizes } from "./data.js";
import { element, faint, fillInSteps, number, prose } from "./dom.js";
import { link, placeLink, placeNote, pointLink, valueLink } from "./links.js";

const POINTS_AT_ONE_PLACE = 10;

/**
 * @param {number} amount
 * @param {string} noun
 */
const counted = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;

/**
 * @param {string} title
 * @param {import("./data.js").Place | null} at
 */
const heading = (title, at) => [
  element("h2", "", ...prose(title)),
  element("p", "where", placeLink(at, placeName(at))),
];

/**
 * The values that the other answer lacks come first, and stand out.
 * @param {string} title
 * @param {number[]} values
 * @param {Set<number>} other
 */
function drawSet(title, values, other) {
  const ordered = [
    ...values.filter((value) => !other.has(value)),
    ...values.filter((value) => other.has(value)),
  ];
  const draw = (/** @type {number} */ value) =>
    element("li", other.has(value) ? "" : "extra", valueLink(value));
  return [
    element("h3", "", `${title}: ${number(values.length)}`),
    fillInSteps(element("ul", "values"), ordered, 12, draw),
  ];
}

/** @param {number} last */
function drawChain(last) {
  const list = element("ol", "chain");
  for (let index = /** @type {number | null} */ (last); index !== null; index = data.steps[index].before) {
    const { at, text, backward, merge } = data.steps[index];
    const item = element("li", "", placeLink(at, ...prose(text)), " ", placeNote(at));
    if (backward) item.append(" ", element("strong", "badge", "backward"));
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
    element("summary", "", ...prose(`rests on a merge: ${parties} are in one class`)),
  );
  const unknown = element(
    "p",
    "faint",
    ...prose("They are in one variable, or `flowgap explain` shows why."),
  );
  folded.addEventListener("toggle", () => folded.append(last === null ? unknown : drawChain(last)), {
    once: true,
  });
  return folded;
}

/**
 * @param {import("./data.js").Witness | null} witness
 * @param {string} goal
 */
const drawWitness = (witness, goal) =>
  witness
    ? [element("h3", "", "How ", valueLink(witness[0]), ...prose(` gets ${goal}`)), drawChain(witness[1])]
    : [element("p", "faint", ...prose("`flowgap explain` gives a witness."))];

/** @param {number} point */
function drawPoint(point) {
  const { at, title, sets, witness, caller, dead } = data.points[point];
  const [fast, precise] = sets.map(members);
  const [name, where] = heading(title, at);
  if (caller !== undefined) where.append(", in ", valueLink(caller));
  if (dead) where.append(" ", element("span", "badge", "dead code"));
  return element(
    "section",
    "",
    name,
    where,
    ...drawSet(`Under ${data.precise}`, precise, new Set(fast)),
    ...drawSet(`Under ${data.fast}`, fast, new Set(precise)),
    ...drawWitness(witness, "here"),
  );
}

/** The point, and the copies that macros have made at its place. @param {number} point */
export function drawPoints(point) {
  const { at } = data.points[point];
  const copies = inSource.filter(
    (other) => at && other !== point && data.points[other].at && !comparePlaces(data.points[other].at, at),
  );
  return [point, ...copies].slice(0, POINTS_AT_ONE_PLACE).map(drawPoint);
}

/** @param {number} cause */
export function drawCause(cause) {
  const { title, meetings, adds, remedies, spoils, example, witness } = data.causes[cause];
  const share = Math.max(1, Math.floor((100 * adds) / data.over_reported));
  const effect = `Different values meet here. That adds ${counted(adds, "flow")}, ${share}% of those over-reported`;
  const meeting = (/** @type {typeof meetings[0]} */ [at, what]) =>
    element("li", "", placeLink(at, ...prose(what)), " ", placeNote(at));
  const spoiled = (/** @type {number} */ point) =>
    element(
      "li",
      "",
      pointLink(point),
      " ",
      element("span", "place", `· ${counted(sizes[data.points[point].sets[0]], "target")}`),
    );
  return [
    ...heading(title, meetings[0][0]),
    element("p", "", `${effect}${remedies ? `; ${remedies}` : ""}.`),
    ...(meetings.length > 1 ? [fillInSteps(element("ul", "rows"), meetings, 6, meeting)] : []),
    element("h3", "", `Calls that lose their single target: ${number(spoils.length)}`),
    fillInSteps(element("ul", "rows"), spoils, 5, spoiled),
    ...drawWitness(witness, `to ${example}`),
  ];
}

/** @param {number} position */
export function drawPlanStep(position) {
  const { at, title, remaining, alone } = data.plan[position];
  const before = position ? " and those before it" : "";
  const all = counted(data.over_reported, "over-reported flow");
  return [
    ...heading(title, at),
    element(
      "p",
      "",
      `Step ${position + 1} of the plan. Without this point${before}, ${number(remaining)} of ${all} remain.`,
    ),
    ...(alone === null
      ? []
      : [element("p", "", link(`cause=${alone}`, "What it adds alone, and a witness"))]),
  ];
}

/** @param {number} value */
export function drawFunction(value) {
  const { name, at } = data.values[value];
  const hasIt = countInSets((other) => other === value);
  // A call that may invoke anything says little.
  const callers = data.calls.filter((call) => hasIt[call[2]]).sort((a, b) => sizes[a[2]] - sizes[b[2]]);
  const callees = data.calls.filter((call) => call[1] === value);
  const caller = (/** @type {import("./data.js").Call} */ [at, within, set]) =>
    element(
      "li",
      "",
      within === null
        ? "the top level"
        : link(`function=${within}`, element("code", "", data.values[within].name)),

      " at ",
      placeLink(at, placeName(at)),
      faint(sizes[set] > 1 ? `, among ${counted(sizes[set], "target")}` : ""),
    );
  const callee = (/** @type {import("./data.js").Call} */ [at, , set]) =>
    element(
      "li",
      "",
      placeLink(at, `line ${at[1]}`),
      fillInSteps(element("ul", "values"), members(set), 3, (own) => element("li", "", valueLink(own))),
    );
  return [
    ...heading(`function \`${name}\``, at),
    element("h3", "", `Callers under ${data.precise}: ${number(callers.length)}`),
    fillInSteps(element("ul", "rows"), callers, 10, caller),
    ...(data.escaped.includes(value)
      ? [
          element(
            "p",
            "faint",
            `It escapes, so unknown code may call it too. ${counted(data.unknown_calls, "call")} may invoke unknown code.`,
          ),
        ]
      : []),
    element("h3", "", `Callees, at ${counted(callees.length, "call")}`),
    fillInSteps(element("ul", "rows callees"), callees, 10, callee),
  ];
}
