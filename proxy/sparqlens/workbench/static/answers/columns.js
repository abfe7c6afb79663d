// What kind of thing each column holds.

import { isNumeric, numberOf, timeOf, typeOf } from "./numbers.js";

/**
 * {name, index, kind, role, isMeasure} for each. The kind is "number", "time" or "name". The role is the
 * proxy's, where it knows one: "dimension", "total" or "summary".
 */
export function describeColumns(names, rows, roles) {
  const known = new Map(Object.entries(roles));
  return names.map((name, index) => {
    const terms = rows.map((row) => row[index]).filter(Boolean);
    const isYear = typeOf(terms[0]) === "gYear" || /(^|_)year$|^Year$|[a-z]Year$/.test(name);
    const role = known.get(name) ?? (isYear ? "dimension" : undefined);
    const kind = kindOf(terms, role);
    return { name, index, kind, role, isMeasure: kind === "number" && role !== "dimension" };
  });
}

function kindOf(terms, role) {
  if (!terms.length) return "name";
  const isNumber = (term) => isNumeric(term) || !Number.isNaN(numberOf(term));
  if (terms.every(isNumber)) return "number";
  if (terms.every((term) => !Number.isNaN(timeOf(term)))) return "time";
  // A chart says how many rows it left out for having no number.
  return role !== "dimension" && terms.filter(isNumber).length > terms.length / 2 ? "number" : "name";
}

const alphabet = new Intl.Collator("en", { numeric: true });

/** The rows by one column, with those that lack a value last. `text` gives what is shown for a term. */
export function sortedBy(rows, { index, kind }, text, descending = false) {
  const keyOf = { number: numberOf, time: timeOf, name: (term) => (term ? text(term) : NaN) }[kind];
  const compare = kind === "name" ? alphabet.compare : (a, b) => a - b;
  const keyed = rows.map((row) => [keyOf(row[index]), row]);
  const [present, absent] = [false, true].map((lacks) =>
    keyed.filter(([key]) => Number.isNaN(key) === lacks),
  );
  present.sort(([a], [b]) => (descending ? compare(b, a) : compare(a, b)));
  return [...present, ...absent].map(([, row]) => row);
}
