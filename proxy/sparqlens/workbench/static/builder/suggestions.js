// The steps that are offered: lists for what the data have, and chips for what can be computed.

import { figure, h } from "../lib/dom.js";

const AT_FIRST = 8;
const ALONE = 40; // where one list is all there is

export function suggestions(groups, search, take) {
  if (!groups.length) return h("p.empty", search ? `Nothing here matches “${search}”.` : "Nothing can be added here.");
  return groups.map((each) => group(each, groups.length > 1 ? AT_FIRST : ALONE, take));
}

function group({ kind, title, items, sampled, partial }, most, take) {
  const isCounted = "count" in items[0];
  const choices = items.map((item) => h("li", isCounted ? row(item, sampled, take) : chip(item, take)));
  const rest = choices.length > most + 2 && (isCounted || kind === "measures") ? choices.slice(most) : [];
  const hint = partial && h("p.muted.hint", { hidden: rest.length > 0 }, "There may be more. Search to find them.");
  for (const choice of rest) choice.hidden = true;
  const onclick = ({ currentTarget }) => {
    for (const each of [...rest, hint].filter(Boolean)) each.hidden = false;
    rest[0].firstChild.focus();
    currentTarget.remove();
  };
  return h(
    "section.offers",
    { "aria-label": title },
    h("h3", title),
    h(isCounted ? "ul.list" : "ul.row", choices),
    rest.length > 0 && h("button.button.quiet.small", { onclick }, `Show ${rest.length} more`),
    hint,
  );
}

function row({ text, steps, count, iri }, sampled, take) {
  const attributes = { onclick: () => take(steps), title: iri };
  return h("button.item", attributes, h("span.name", text), h("span.count", figure(count, sampled)));
}

function chip({ text, steps }, take) {
  return h("button.chip", { onclick: () => take(steps) }, text);
}
