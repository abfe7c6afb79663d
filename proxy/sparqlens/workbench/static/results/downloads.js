// The rows as files.

import { spellsNumber } from "../answers/numbers.js";
import { plainText } from "../answers/terms.js";
import { h } from "../lib/dom.js";

// https://owasp.org/www-community/attacks/CSV_Injection. Some programs skip blanks, or take the full-width signs.
const FORMULA = /^(?:[\t\r\n]|[\s\p{Cc}]*[=+\-@＝＋－＠])/u;

/** For spreadsheets: a cell that one would compute begins with an apostrophe, and a mark says that it is UTF-8. */
export function asCsv({ columns }, rows) {
  const line = (texts) => `${texts.map(csvField).join(",") || '""'}\r\n`;
  const lines = [columns.map(({ name }) => name), ...rows.map((row) => row.map(plainText))].map(line);
  return new Blob(["\ufeff", lines.join("")], { type: "text/csv" });
}

function csvField(text) {
  // Where the semicolon is the separator, what follows one begins a cell, whatever our quotes say.
  const guarded = text.replace(
    /(?<=[;\t\r\n])(?=[ "]{0,99}(?:[=@＝＠]|[+\-＋－][^;\t\r\n]{0,99}[(|!]))/g,
    "'",
  );
  const safe = FORMULA.test(text) && !spellsNumber(text) ? `'${guarded}` : guarded;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** https://www.w3.org/TR/sparql11-results-json/ */
export function asJson({ columns }, rows) {
  const vars = columns.map(({ name }) => name);
  const bindings = rows.map((row) => Object.fromEntries(vars.map((name, index) => [name, row[index]])));
  return new Blob([JSON.stringify({ head: { vars }, results: { bindings } })], { type: "application/json" });
}

export function save(blob, { question, columns }, extension) {
  const name = [question.dataset, ...columns.slice(0, 3).map((column) => column.name)]
    .join("-")
    .slice(0, 100);
  const href = URL.createObjectURL(blob);
  h("a", { href, download: `${name}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
