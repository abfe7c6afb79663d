// The properties of the items. One that is open shows all that can be done with it, and where it leads.

import { figure, h, notice } from "../lib/dom.js";
import { problemNotice } from "../lib/problems.js";

const FEW = 10; // rows, which need no field to search them
const KINDS = { resource: "link", text: "text", number: "number", year: "year", date: "date" };

export function facetList(facets, explore) {
  const field = explore.controls.field("filter", {
    type: "search",
    placeholder: "Find a property",
    "aria-label": "Find a property",
    oninput: () => explore.draw(),
  });
  const wanted = field.value.trim().toLowerCase();
  const shown = facets.filter((facet) => `${facet.label} ${facet.leads_to ?? ""}`.toLowerCase().includes(wanted));
  const nothing = facets.length ? "No property has that name." : "These items have no properties.";
  return h(
    "section.stack.tight",
    { "aria-label": "Properties" },
    h("div.heading", h("h3", "Properties"), (facets.length > FEW || wanted !== "") && field),
    facets.some((facet) => facet.sampled) && h("p.count.wraps", "From a sample: counts with ≥ are lower bounds."),
    h("div.properties", { "data-scrolls": "properties" }, shown.length ? rows(shown, 0, explore) : h("p.empty", nothing)),
  );
}

function rows(facets, depth, explore) {
  return h("ul.list.facets", facets.map((facet) => row(facet, depth, explore)));
}

function row(facet, depth, explore) {
  const { controls } = explore;
  const open = explore.trail[depth]?.path === facet.path && explore.trail[depth];
  const name = facet.inverse ? `← ${facet.label}` : facet.label;
  const opener = h(
    "button.opener",
    { "data-key": `open ${facet.path}`, "aria-expanded": Boolean(open), onclick: () => explore.toggle(facet.path, depth) },
    h("span.title", h("span.label", name), " ", h(`span.tag.${facet.kind}`, facet.leads_to ?? KINDS[facet.kind])),
    " ",
    h("span.count.wraps", counts(facet)),
  );
  const quick = (offer) =>
    controls.offer("button.chip", `quick ${facet.path} ${offer.label}`, offer, { "aria-label": `${offer.label} ${facet.title}` });
  return h("li", h("div.facet", opener, h("div.quick", facet.quick.map(quick))), open && details(facet, open, depth, explore));
}

function counts({ values, having, among, several, sampled }) {
  const share = having === among && !sampled ? null : `on ${figure(having, sampled)}${sampled ? "" : ` of ${figure(among)}`}`;
  const distinct = `${figure(values, sampled)} ${values === 1 ? "value" : "values"}`;
  return [distinct, share, several && "some have several"].filter(Boolean).join(" · ");
}

function details(facet, open, depth, explore) {
  if (open.error) return h("div.details", problemNotice(open.error));
  if (!open.details) return h("div.details.muted", h("p", h("span.spinner"), " Looking…"));
  const { groups, measures, features, facets, notes } = open.details;
  const chips = (title, offers, caption) => {
    const chip = (offer) => explore.controls.offer("button.chip", `${title} ${facet.path} ${offer.label}`, offer);
    return h("div.row", caption ? { role: "group", "aria-label": title } : {}, caption && h("span.count", title), offers.map(chip));
  };
  return h(
    "div.details",
    { role: "group", "aria-label": facet.title },
    part("Group by", chips("Group by", groups)),
    part("Measure", chips("Measure", measures)),
    features &&
      part("Features", chips("Group by each item’s", features.groups, true), chips("Average each item’s", features.measures, true)),
    restrictions(facet, open, explore),
    facets.length > 0 && h("div.further", h("h4", "Follow"), rows(facets, depth + 1, explore)),
    notes.map((note) => notice("info", note)),
  );
}

function part(title, ...children) {
  return h("div.part", { role: "group", "aria-label": title }, h("h4", title), h("div.stack.tight", children));
}

function restrictions(facet, open, explore) {
  const { controls } = explore;
  const { values, presence, more, sampled, bounds } = open.details;
  if (!(values.length || presence.length || open.search || bounds)) return null;
  const most = Math.max(...values.map((value) => value.count));
  const item = (offer) => {
    const parts = [h("span.name", offer.label), " ", h("span.count", figure(offer.count, sampled))];
    const button = controls.offer("button.item.value", offer.key, offer, {}, parts);
    button.style.setProperty("--share", offer.count / most);
    return h("li", button);
  };
  const chip = (offer) => controls.offer("button.chip", offer.key, offer, {}, offer.label, " ", h("span.count", figure(offer.count)));
  const search = controls.field(`search ${facet.path}`, {
    type: "search",
    placeholder: "Find a value",
    "aria-label": `Find a value of ${facet.title}`,
    oninput: ({ target }) => explore.search(open, target.value),
  });
  if (!open.search) search.value = "";
  return part(
    "Only",
    (more || open.search !== "") && search,
    values.length > 0 && h("ul.list.values", { "data-scrolls": facet.path }, values.map(item)),
    open.search !== "" && !values.length && h("p.muted", "No value has that name."),
    bounds && boundsForm(facet, bounds, explore),
    h("div.row", presence.map(chip)),
  );
}

function boundsForm({ path, title }, kind, explore) {
  const type = kind === "date" ? { type: "date" } : { type: "number", step: "any" };
  const [least, most] = ["at least", "at most"].map((side) =>
    explore.controls.field(`${side} ${path}`, { ...type, placeholder: side, "aria-label": `${title} ${side}` }),
  );
  const onsubmit = (event) => {
    event.preventDefault();
    explore.bound(path, least.value, most.value);
  };
  return h("form.bounds", { onsubmit }, least, most, h("button.button.small", { "data-key": `apply ${path}` }, "Apply"));
}
