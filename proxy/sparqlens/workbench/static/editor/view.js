import { fill, h } from "../lib/dom.js";

export function mount(container, shell) {
  const box = h("textarea.field", { "aria-label": "Query" });
  fill(container, box, h("button.button", { onclick: () => shell.navigate({ query: box.value }) }, "Run"));
  return { show: ({ query }) => (box.value = query) };
}
