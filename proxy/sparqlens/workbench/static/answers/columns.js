// What kind of thing each column holds.

import { isNumeric, numberOf, timeOf, typeOf } from "./numbers.js";

/**
 * {name, index, kind, role, isMeasure} for each. The kind is "number", "time" or "name". The role is the
 * proxy's, where it knows one: "dimension", "total" or "summary".
 */
export function describeColumns(names, rows, roles) {
  const known = new Map(Object.entries(roles));
  return names.map((name, index) => {
    const terms = termsIn(rows, index);
    const isYear = typeOf(terms[0]) === "gYear" || /(^|_)year$|^Year$|[a-z]Year$/.test(name);
    const role = known.get(name) ?? (isYear ? "dimension" : undefined);
    const kind = kindOf(terms, role);
    return { name, index, kind, role, isMeasure: kind === "number" && role !== "dimension" };
  });
}

/** Each once. */
const termsIn = (rows, index) => [...new Set(rows.map((row) => row[index]))].filter(Boolean);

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
  const terms = termsIn(rows, index);
  const keys = kind === "name" ? ranksOf(terms.map(text)) : terms.map(kind === "time" ? timeOf : numberOf);
  const places = new Map(terms.map((term, at) => [term, descending ? -keys[at] : keys[at]]));
  const placed = rows.map((row) => ({ row, place: places.get(row[index]) ?? NaN }));
  const present = placed.filter(({ place }) => !Number.isNaN(place)).sort((a, b) => a.place - b.place);
  return [...present, ...placed.filter(({ place }) => Number.isNaN(place))].map(({ row }) => row);
}

/** Comparing texts is slow, so it is done for each once, and not for each row that has it. */
function ranksOf(texts) {
  const ranks = new Map([...new Set(texts)].sort(alphabet.compare).map((text, rank) => [text, rank]));
  return texts.map((text) => ranks.get(text));
}
