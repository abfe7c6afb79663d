// A first query to try on any dataset, and HIFUN in a few lines.

import { h } from "../lib/dom.js";
import { codeBlock } from "./highlight.js";

const STARTS = {
  "Classes by size": "(rdf:type AS class, id, COUNT)\nORDER BY count DESC",
  "Properties by use": `SELECT ?property (COUNT(*) AS ?uses)
WHERE { ?s ?property ?o }
GROUP BY ?property
ORDER BY DESC(?uses)`,
  "Some triples": "SELECT * WHERE { ?s ?p ?o } LIMIT 100",
};

const FORMS = {
  "Group, measure and combine": "(shop, amount, SUM)",
  "Follow a path": "(shop.city, amount, AVG)",
  "Group by two things": "(shop & date.year, id, COUNT)",
  "Keep some items": "(shop / date.year = 2020, amount, SUM)",
  "Name the items, and sort": "(shop, id, COUNT) OVER Sale ORDER BY count DESC",
};

export function starts(run) {
  const chips = Object.entries(STARTS).map(([title, query]) =>
    h("button.chip", { onclick: () => run(query) }, title),
  );
  return h("div.stack.tight", h("h3", "Start with"), h("div.row", chips));
}

export function primer() {
  const forms = Object.entries(FORMS).map(([title, query]) =>
    h("div", h("p.muted", title), codeBlock(query)),
  );
  return h("details", h("summary", "HIFUN in brief"), h("div.stack.tight", forms));
}
