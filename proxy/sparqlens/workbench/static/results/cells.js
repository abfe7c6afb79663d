// One cell of the table.

import { digitsOf, inThousands, numberOf } from "../answers/numbers.js";
import { h, link } from "../lib/dom.js";

const LONGEST = 1000; // characters shown of one value

/** How to line up a column's numbers: {places, isGrouped, isRounded}. */
export function formatOf(column, rows) {
  const terms = column.isMeasure ? rows.map((row) => row[column.index]).filter(hasNumber) : [];
  const shown = terms.map((term) => digitsOf(term.value));
  return {
    places: Math.max(0, ...shown.map(({ digits }) => Math.min(8, inThousands(digits).rest.length))),
    isGrouped: Boolean(column.role) || terms.some((term) => Math.abs(numberOf(term)) >= 10_000),
    isRounded: shown.some(({ rounded }) => rounded),
  };
}

const hasNumber = (term) => !Number.isNaN(numberOf(term));

/** `onclick` makes it a button, for the cell of a dimension. */
export function cell(term, column, format, labels, onclick) {
  if (column.isMeasure)
    return term && hasNumber(term) ? numberCell(term, format) : h("td.number", content(term, labels));
  if (!onclick) return h("td", content(term, labels));
  const text = term ? labels.text(term).slice(0, LONGEST) : "";
  const button = h(
    "button.pick",
    { onclick, "aria-haspopup": "menu", "aria-label": text ? null : "No value" },
    text,
  );
  const outward = term?.type === "uri" && link(term.value, "");
  if (!outward?.href) return h("td", button);
  // The menu has the link too, which spares the keyboard a stop in each row.
  Object.assign(outward, { className: "outward", tabIndex: -1, ariaHidden: "true" });
  return h("td", button, outward);
}

/** The commas are the style sheet's, so what is copied is a number. */
function numberCell({ value }, { places, isGrouped }) {
  const { digits } = digitsOf(value);
  const { groups, rest } = inThousands(digits);
  const whole = isGrouped
    ? groups.map((group, at) => (at ? h("span.thousands", group) : group))
    : groups.join("");
  const fraction = places > 0 && h("span.fraction", rest);
  if (fraction) fraction.style.minWidth = `${places}ch`;
  return h("td.number", { title: digits === value ? null : value }, whole, fraction);
}

function content(term, labels) {
  if (!term) return null;
  const text = labels.text(term);
  const shown = text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
  if (term.type === "uri") return link(term.value, shown);
  const kind = term.type === "bnode" ? "muted" : null;
  return h(
    "span",
    { class: kind, lang: term["xml:lang"], dir: term["its:dir"] ?? "auto", title: term.datatype },
    shown,
  );
}
