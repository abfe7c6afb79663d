// Decides what each kind of chart would show of an answer.
//
// Each mark is one row, with that row's own number: nothing is summed, averaged or stacked. A plan's `notes`
// name the rows that it leaves out. A chart that would mislead has no plan, only a `refusal` that says why.
//
// A plan is {rows, y, x?, axis?, series?, notes, fields}. `x` and `y` are columns with a scale of numbers or
// times, `axis` and `series` are groups of the rows, and `fields` has what a user may choose instead.

import { sortedBy } from "../answers/columns.js";
import { numberOf, timeOf } from "../answers/numbers.js";
import { counted } from "../lib/dom.js";
import { distinct, groupsOf, neededBesides } from "./groups.js";

export const COLOURS = 12;
const BARS = 30;
const GROUPED_BARS = 60;
const POINTS = 5000;
const CELLS_A_SIDE = 40;

const PLANNERS = { bar, line, pie, scatter, heat };
export const KINDS = Object.keys(PLANNERS);

export const positionOf = (row, { kind, index }) => (kind === "time" ? timeOf : numberOf)(row[index]);

/** `choice` may name columns as `x`, `y` and `by`. Null if the answer has nothing to chart. */
export function planChart(answer, choice = {}, { bars = BARS } = {}) {
  const measures = answer.columns.filter((column) => column.isMeasure);
  if (!answer.whole || !measures.length) return null;
  const dimensionsFirst = (a, b) => (b.role === "dimension") - (a.role === "dimension");
  const keys = answer.columns.filter((column) => !column.isMeasure).sort(dimensionsFirst);
  const counts = new Map(keys.map((column) => [column, distinct(answer.rows, [column])]));
  const varying = keys.filter((column) => counts.get(column) > 1);
  const facts = { ...answer, measures, keys: varying.length ? varying : keys, counts, choice, bars };
  if (KINDS.includes(choice.chart)) return plan(choice.chart, facts);
  for (const kind of usualKinds(facts)) {
    const tried = plan(kind, facts);
    if (!tried.refusal) return tried;
  }
  return plan("bar", facts);
}

function plan(kind, facts) {
  return { kind, notes: [], fields: {}, ...PLANNERS[kind](facts) };
}

/** The kinds to try when none is chosen, from the columns' types. */
function usualKinds({ rows, measures, keys, counts }) {
  const kinds = [];
  const isTimeline = (key) => key.kind === "time" || /year/i.test(key.name) || counts.get(key) > BARS;
  if (keys.some((key) => key.kind !== "name" && isTimeline(key) && counts.get(key) > 2)) kinds.push("line");
  if (keys.length === 2) {
    const [few, many] = keys.map((key) => counts.get(key)).sort((a, b) => a - b);
    const isFull = rows.length > many && rows.length >= (few * many) / 4;
    if (isFull && (few > 4 || rows.length > BARS)) kinds.push("heat");
  }
  if (measures.length > 1 && (rows.length > BARS || (!keys.length && rows.length > 2))) kinds.push("scatter");
  return kinds;
}

const pick = (columns, name, usual = columns[0]) => columns.find((column) => column.name === name) ?? usual;
const besides = (columns, ...others) => columns.filter((column) => !others.includes(column));
const field = (label, options, chosen) => ({ label, options, chosen });

function measureOf({ measures, choice }, usual) {
  const y = pick(measures, choice.y, usual ?? measures.find((column) => column.role));
  return y ?? measures[0];
}

/** The rows that have a place on the scale of each of these columns. */
function placeable(rows, columns, notes) {
  return columns.reduce((left, column) => {
    const kept = left.filter((row) => !Number.isNaN(positionOf(row, column)));
    const lost = left.length - kept.length;
    if (lost) notes.push(`Not drawn: ${counted(lost, "row")} with no ${column.kind} in ${column.name}.`);
    return kept;
  }, rows);
}

/** The query's own order, else that of a scale, else the greatest first. */
function inOrder({ outline }, rows, y, key) {
  if (outline.ordered) return { rows, first: "first" };
  if (key && key.kind !== "name") return { rows: sortedBy(rows, key), first: "first" };
  return { rows: sortedBy(rows, y, null, true), first: "greatest" };
}

function firstOf(rows, most, notes, first = "first") {
  if (rows.length > most) {
    notes.push(`Only the ${first} ${most.toLocaleString("en")} of ${counted(rows.length, "row")} are drawn.`);
  }
  return rows.slice(0, most);
}

/** Each row on its own, even where two are alike. */
const oneEach = (rows, columns) => ({ columns, of: rows.map((_, at) => at), firsts: rows });

function bar(facts) {
  const { keys, counts, choice, bars } = facts;
  const [y, notes] = [measureOf(facts), []];
  const x = pick(
    keys,
    choice.x,
    keys.length === 2 && counts.get(keys[1]) > counts.get(keys[0]) ? keys[1] : keys[0],
  );
  const { rows: all, first } = inOrder(facts, placeable(facts.rows, [y], notes), y, x);
  const further = x ? neededBesides(all, [x], besides(keys, x)) : [];
  const names = x ? [x, ...further] : [];
  const fields = { y: field("Value", facts.measures, y), x: field("For each", keys, x) };
  const isGrouped =
    further.length === 1 &&
    counts.get(further[0]) <= COLOURS &&
    distinct(all, [x]) * counts.get(further[0]) <= (GROUPED_BARS * bars) / BARS &&
    distinct(all, names) === all.length;
  if (isGrouped)
    return { rows: all, y, axis: groupsOf(all, [x]), series: groupsOf(all, further), notes, fields };
  const rows = firstOf(all, bars, notes, first);
  return { rows, y, axis: oneEach(rows, names), notes, fields };
}

function line(facts) {
  const { keys, measures, choice } = facts;
  const scales = [...keys.filter((key) => key.kind !== "name"), ...(measures.length > 1 ? measures : [])];
  if (!scales.length) return { refusal: "A line needs dates or numbers to run along, besides its value." };
  const x = pick(scales, choice.x);
  const [y, notes] = [measureOf({ measures: besides(measures, x), choice }), []];
  const fields = { y: field("Value", besides(measures, x), y), x: field("Along", scales, x) };
  const all = sortedBy(placeable(facts.rows, [x, y], notes), x);
  const further = neededBesides(all, [x], besides(keys, x));
  const { of, firsts } = groupsOf(all, further);
  if (firsts.length > COLOURS) {
    return {
      fields,
      refusal: `That would be ${counted(firsts.length, "line")}, and only ${COLOURS} can be told apart.`,
    };
  }
  if (new Set(all.map((row, at) => `${of[at]} ${positionOf(row, x)}`)).size < all.length) {
    return {
      fields,
      refusal: `Several rows have the same ${x.name}, and a line has room for only one value there.`,
    };
  }
  const rows = firstOf(all, POINTS, notes);
  return { rows, x, y, series: further.length ? groupsOf(rows, further) : undefined, notes, fields };
}

function pie(facts) {
  const { keys, measures } = facts;
  const addsUp = (column) => column.role !== "summary";
  const [y, notes] = [measureOf(facts, measures.find(addsUp)), []];
  const fields = { y: field("Value", measures, y) };
  const refuse = (reason) => ({ fields, refusal: `A pie shows the parts of a whole. ${reason}` });
  if (!addsUp(y))
    return refuse(`The values of ${y.name} are no sums or counts, so they don't add up to one.`);
  const { rows } = inOrder(facts, placeable(facts.rows, [y], notes), y);
  if (rows.some((row) => positionOf(row, y) < 0)) return refuse(`Some values of ${y.name} are negative.`);
  if (!rows.some((row) => positionOf(row, y))) return refuse(`No value of ${y.name} is above 0.`);
  if (rows.length > COLOURS)
    return refuse(`It has room for ${COLOURS}, and here are ${rows.length.toLocaleString("en")}.`);
  const names = [...keys.slice(0, 1), ...neededBesides(rows, keys.slice(0, 1), keys.slice(1))];
  return { rows, y, series: oneEach(rows, names), notes, fields };
}

function scatter({ rows: all, keys, measures, counts, choice }) {
  const scales = [...keys.filter((key) => key.kind !== "name"), ...measures];
  if (scales.length < 2) return { refusal: "A scatter plot needs two columns of numbers or dates." };
  const x = pick(scales, choice.x, measures.length > 1 ? measures[0] : scales[0]);
  const others = [...besides(measures, x), ...besides(scales, x)];
  const y = pick(others, choice.y, besides(measures, x).find((column) => column.role) ?? others[0]);
  const colourable = besides(keys, x, y).filter((key) => counts.get(key) > 1 && counts.get(key) <= COLOURS);
  const by = pick(colourable, choice.by);
  const notes = [];
  const rows = firstOf(placeable(all, [x, y], notes), POINTS, notes);
  const fields = {
    y: field("Up", besides(scales, x), y),
    x: field("Across", scales, x),
    by: field("Colour", colourable, by),
  };
  return { rows, x, y, series: by && groupsOf(rows, [by]), notes, fields };
}

function heat(facts) {
  const { keys, counts, choice } = facts;
  if (keys.length < 2) return { refusal: "A heat map needs two dimensions, each with several values." };
  const across = pick(keys, choice.x, counts.get(keys[1]) <= counts.get(keys[0]) ? keys[1] : keys[0]);
  const [y, notes] = [measureOf(facts), []];
  const fields = { y: field("Value", facts.measures, y), x: field("Across", keys, across) };
  const { rows: all, first } = inOrder(facts, placeable(facts.rows, [y], notes), y);
  const [main, ...spare] = besides(keys, across);
  const down = [main, ...neededBesides(all, [across, main], spare)];
  if (distinct(all, [across, ...down]) < all.length) {
    return { fields, refusal: "Several rows would fall on one cell, which has room for only one value." };
  }
  const sides = [groupsOf(all, [across]), groupsOf(all, down)];
  const rows = all.filter((_, at) => sides.every(({ of }) => of[at] < CELLS_A_SIDE));
  if (rows.length < all.length) {
    const part = `${rows.length.toLocaleString("en")} of ${counted(all.length, "row")}`;
    notes.push(`Only ${part} are drawn: a side has room for the ${CELLS_A_SIDE} with the ${first} values.`);
  }
  return { rows, y, axis: groupsOf(rows, [across]), series: groupsOf(rows, down), notes, fields };
}
