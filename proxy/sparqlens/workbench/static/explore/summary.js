// The class, and the query as chips that each take their part away.

import { counted, figure, h, notice } from "../lib/dom.js";

/** A count from a sample is a lower bound. */
export function summary(offers, query, controls) {
  const row = (title, parts, otherwise, after) => [
    h("dt", title),
    h("dd.row", parts.length ? parts.map((part) => chip(title, part, controls)) : h("span.muted", otherwise), after),
  ];
  const size = offers.size != null && offers.restrictions.length > 0 && `${offers.sampled ? "≥ " : ""}${counted(offers.size, "item")}`;
  return h(
    "section.stack.tight",
    { "aria-label": "Your question" },
    h(
      "dl.parts",
      h("dt", "Class"),
      h("dd.row.source", picker(offers.sources, controls)),
      row("Group by", offers.dimensions, "nothing yet"),
      row("Measure", offers.measures),
      row("Only", offers.restrictions, "all items", size && h("span.count", size)),
    ),
    h("pre.code", { role: "group", "aria-label": "HIFUN text" }, query),
  );
}

function chip(title, part, controls) {
  const key = `${title} ${part.label}`;
  if (!part.query) return h("span.chip.selected", part.label);
  const name = { "aria-pressed": null, "aria-label": `${part.on ? "Remove" : "Add"} ${part.label}` };
  const sign = h("span.sign", part.on ? "×" : "+");
  if (part.on) return controls.offer("button.chip.selected", key, part, name, part.label, sign);
  return controls.offer("button.chip.spare", key, part, name, sign, part.label);
}

function picker(sources, controls) {
  const twice = new Set(sources.map((s) => s.label).filter((label, i, all) => all.indexOf(label) !== i));
  const option = (source) => {
    const label = twice.has(source.label) && source.iri ? source.iri : source.label;
    const count = source.count == null ? "" : ` (${figure(source.count, source.sampled)})`;
    return h("option", { value: source.query, selected: source.on }, label + count);
  };
  const [cubes, classes] = [sources.filter((s) => s.cube), sources.filter((s) => !s.cube)];
  const group = (label, some) => some.length > 0 && h("optgroup", { label }, some.map(option));
  return h(
    "select.field",
    { "aria-label": "Class", "data-key": "class", onchange: ({ target }) => controls.go(target.value) },
    !sources.some((source) => source.on) && h("option", { selected: true, disabled: true }, "The query’s own items"),
    cubes.length ? [group("Data Cubes", cubes), group("Classes", classes)] : classes.map(option),
  );
}

/** In place of the summary, where there is no query that clicks can change. */
export function sourceList({ sources, obstacle }, controls) {
  if (!sources.length) {
    return h("p.empty", "This dataset has no classes and no Data Cubes. Ask it a question in the editor.");
  }
  const item = (source) => {
    const count = source.count != null && h("span.count", figure(source.count, source.sampled));
    const name = h("span.name", source.label, source.cube && h("span.tag", "Data Cube"));
    return h("li", controls.offer("button.item", source.query, source, { "aria-pressed": null }, name, count));
  };
  return [
    obstacle && notice("info", `${obstacle} Pick a class to start a new one.`),
    h("section.stack.tight", h("h3", "Classes"), h("ul.list", sources.map(item))),
  ];
}
