// How a query in another dataset's vocabulary was rewritten.

import { counted, h } from "../lib/dom.js";

const percent = (share) => `${Math.round(share * 100)}%`;

export function rewritingOf({ rewrite: { quality, similarity, terms }, prefixes }) {
  const short = (text) =>
    text.replace(/<([^<>\s]*)>|^[^<>\s]+$/g, (whole, iri) => shortened(iri ?? whole, prefixes) ?? whole);
  const score = (name, value, title) => {
    const meter = h("meter", { max: 1, low: 0.5, high: 0.8, optimum: 1, value, "aria-label": name });
    return h("div.score", { title }, h("span.muted", name), h("strong", percent(value)), meter);
  };
  const step = ({ term, replacement, rule, similarity: likeness, within, evidence }) =>
    h(
      "li",
      h(
        "p",
        h("code", { title: term }, short(term)),
        " → ",
        h("code", { title: replacement }, short(replacement)),
      ),
      h(
        "p.count",
        `Rule ${rule}, similarity ${percent(likeness)}`,
        evidence && `, scored ${percent(evidence.score)} on ${counted(evidence.examples, "example")}`,
        within && `, as a part of ${short(within)}`,
      ),
    );
  return h(
    "section.stack.tight.rewriting",
    { "aria-label": "Rewriting" },
    h("h3", "Rewriting"),
    h(
      "div.scores",
      score("Predicted quality", quality, "The predicted F1 of the rows"),
      score("Similarity", similarity, "How alike the terms and their replacements are"),
    ),
    terms.length
      ? h("ul.list", terms.map(step))
      : h("p.muted", "This dataset has all the terms, so none was replaced."),
  );
}

function shortened(iri, prefixes) {
  const fits = ([, namespace]) => iri.startsWith(namespace) && /^[^/#]+$/.test(iri.slice(namespace.length));
  const [prefix, namespace] = Object.entries(prefixes).find(fits) ?? [];
  return namespace && `${prefix}:${iri.slice(namespace.length)}`;
}
