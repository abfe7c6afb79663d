// Numbers and dates in literals.

import { XSD } from "./terms.js";

const NUMERIC =
  /^(?:decimal|double|float|(?:(?:non)?(?:positive|negative))?integer|(?:unsigned)?(?:long|int|short|byte))$/i;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const DATE = /^(\d{4}-\d\d(?:-\d\d)?)(T[\d:.]+)?(Z|[+-]\d\d:\d\d)?$/;
const PLACES = 4;

/** "integer" for xsd:integer, "string" for a plain literal, and "" for what has no type of XML Schema. */
export function typeOf(term) {
  if (term?.type !== "literal" || term["xml:lang"]) return "";
  const { datatype = `${XSD}string` } = term;
  return datatype.startsWith(XSD) ? datatype.slice(XSD.length) : "";
}

export const isNumeric = (term) => NUMERIC.test(typeOf(term));
export const spellsNumber = (text) => NUMBER.test(text);

/** As in HIFUN, a year and a string that spells a number count as one. Else, and for infinities, NaN. */
export function numberOf(term) {
  const type = typeOf(term);
  // With a leading zero, a string is a code.
  const fits = NUMERIC.test(type) || type === "gYear" || (type === "string" && !/^[+-]?0\d/.test(term.value));
  const number = fits && NUMBER.test(term.value) ? Number(term.value) : NaN;
  return Number.isFinite(number) ? number : NaN;
}

/** Milliseconds, or NaN. A date stays on its own day, and a time with no zone is in UTC. */
export function timeOf(term) {
  const [, date, time, zone = "Z"] = (typeOf(term) && DATE.exec(term.value)) || [];
  return date ? Date.parse(time ? date + time + zone : date) : NaN;
}

/** The digits to show, taken from the text, since a double would change a long integer. */
export function digitsOf(text, places = PLACES) {
  const number = Number(text);
  const size = Math.abs(number);
  const isWritable = size < 1e11 && (size >= 1e-6 || number === 0);
  if (!isWritable || !/e|\.\d{3}/i.test(text)) return { digits: text, rounded: false };
  const digits = String(Number(size < 1 ? number.toPrecision(PLACES) : number.toFixed(places)));
  return { digits, rounded: Number(digits) !== number };
}

/** "-12345.5" as {groups: ["-12", "345"], rest: ".5"} */
export function inThousands(digits) {
  const [, sign, whole, rest] = /^([+-]?)(\d{0,40})(.*)$/s.exec(digits);
  const groups = /^\d/.test(rest) ? [whole] : whole.split(/(?=(?:\d{3})+$)/);
  return { groups: groups.with(0, sign + groups[0]), rest };
}

export function numberText(text, places) {
  const { groups, rest } = inThousands(digitsOf(text, places).digits);
  return groups.join(",") + rest;
}
