// The bar at the top: the dataset, the tabs and the token.

import { fill, h } from "./dom.js";
import { hasToken } from "./proxy.js";

export class Header {
  #shell;
  #picker;
  #token = h("div.token");

  constructor(shell, tabs) {
    this.#shell = shell;
    const onchange = () => shell.navigate({ dataset: this.#picker.value });
    this.#picker = h("select.field", { id: "dataset", onchange });
    const icon = h("img", { src: new URL("../icon.svg", import.meta.url), alt: "", width: 26, height: 26 });
    this.element = h(
      "header.bar",
      h("h1", h("a", { href: "./" }, icon, h("span", "sparqlens"))),
      h("div.picker", h("label", { for: "dataset" }, "Dataset"), this.#picker),
      tabs,
      this.#token,
    );
  }

  show({ dataset }, { datasets, locked }) {
    const names = datasets.map(({ name }) => name);
    const unknown =
      !names.includes(dataset) && h("option", { value: dataset, disabled: true }, dataset || "none");
    fill(this.#picker, unknown, ...names.map((name) => h("option", { value: name }, name)));
    this.#picker.value = dataset;
    const button = (text, onclick) => h("button.button.quiet.small", { onclick }, text);
    const ask = () => this.#shell.askForToken("Some datasets are shown only to those who have a token.");
    fill(
      this.#token,
      hasToken()
        ? button("Forget token", () => this.#shell.useToken(null))
        : locked && button("Sign in", ask),
    );
  }
}
