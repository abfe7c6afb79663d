// Sorts rows into the groups that an axis or a legend names. Rows are never merged.

/** {of: each row's group, as a number from 0 in order of appearance; firsts: each group's first row} */
export function groupsOf(rows, columns) {
  let of = rows.map(() => 0);
  for (const { index } of columns) {
    const terms = numbered(rows.map((row) => row[index]));
    of = numbered(of.map((group, at) => group * rows.length + terms[at]));
  }
  const firsts = [];
  of.forEach((group, at) => (firsts[group] ??= rows[at]));
  return { columns, of, firsts };
}

function numbered(keys) {
  const numbers = new Map();
  return keys.map((key) => numbers.get(key) ?? numbers.set(key, numbers.size).size - 1);
}

export const distinct = (rows, columns) => groupsOf(rows, columns).firsts.length;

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
  const { of } = groupsOf(firsts, columns);
  const bearers = new Map();
  firsts.forEach((_, at) => bearers.set(short[at], (bearers.get(short[at]) ?? new Set()).add(of[at])));
  return firsts.map((row, at) => {
    if (!columns.length) return firsts.length > 1 ? `Row ${at + 1}` : "All";
    return bearers.get(short[at]).size > 1 ? name(row, (term) => labels.longText(term)) : short[at];
  });
}
