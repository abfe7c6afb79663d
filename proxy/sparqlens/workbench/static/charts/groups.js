// Sorts rows into the groups that an axis or a legend names. Rows are never merged.

import { keyOf } from "../answers/terms.js";

const keyIn = (row, columns) => columns.map(({ index }) => keyOf(row[index])).join();

/** {of: each row's group, as a number from 0 in order of appearance; firsts: each group's first row} */
export function groupsOf(rows, columns) {
  const numbers = new Map();
  const firsts = [];
  const of = rows.map((row) => {
    const key = keyIn(row, columns);
    if (!numbers.has(key)) numbers.set(key, firsts.push(row) - 1);
    return numbers.get(key);
  });
  return { columns, of, firsts };
}

export function distinct(rows, columns) {
  return new Set(rows.map((row) => keyIn(row, columns))).size;
}

/** Those of the `spare` columns that are needed, besides the `given`, to tell rows apart. */
export function neededBesides(rows, given, spare) {
  const needed = [];
  let count = distinct(rows, given);
  for (const column of spare) {
    if (count === rows.length) break;
    const finer = distinct(rows, [...given, ...needed, column]);
    if (finer > count) needed.push(column);
    count = finer;
  }
  return needed;
}

/** A name for each group. Different terms with one label get longer names. */
export function namesOf({ columns, firsts }, labels) {
  const name = (row, text) =>
    columns.map(({ index }) => (row[index] ? text(row[index]) : "(no value)")).join(" · ");
  const short = firsts.map((row) => name(row, (term) => labels.text(term)));
  const bearers = new Map();
  firsts.forEach((row, at) =>
    bearers.set(short[at], (bearers.get(short[at]) ?? new Set()).add(keyIn(row, columns))),
  );
  return firsts.map((row, at) => {
    if (!columns.length) return firsts.length > 1 ? `Row ${at + 1}` : "All";
    return bearers.get(short[at]).size > 1 ? name(row, (term) => labels.longText(term)) : short[at];
  });
}
