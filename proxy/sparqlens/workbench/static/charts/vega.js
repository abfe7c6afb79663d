// Vega, which the proxy serves from a Python package. It is large, so it is loaded apart from the page.

import { h } from "../lib/dom.js";
import { Problem } from "../lib/proxy.js";

// With `ast`, expressions are interpreted, where Vega would else compile them with `new Function`.
// The next three would add inline styles and markup of their own.
const OPTIONS = {
  mode: "vega-lite",
  renderer: "svg",
  ast: true,
  actions: false,
  defaultStyle: false,
  tooltip: false,
};

let loading;

export function loadVega() {
  loading ??= new Promise((resolve, reject) => {
    const onerror = () => {
      loading = undefined;
      reject(new Problem({ detail: "The chart library could not be loaded. The proxy's log may say why." }));
    };
    document.head.append(
      h("script", { type: "module", src: new URL("../vega.js", import.meta.url), onload: resolve, onerror }),
    );
  });
  return loading;
}

/** {element, view, finalize}. The element is not yet in the page. */
export async function render(spec) {
  await loadVega();
  const element = h("div");
  const { view, finalize } = await globalThis.vegaEmbed(element, spec, OPTIONS);
  return { element, view, finalize };
}
