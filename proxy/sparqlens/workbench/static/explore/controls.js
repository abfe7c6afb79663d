// Controls that outlive a redraw. Each has a key, by which the focus and an early click find its successor.

import { h } from "../lib/dom.js";

export class Controls {
  /** Whether the offers on show are those of an earlier query. */
  suspended = false;
  #root;
  #go;
  #waiting = [];
  #fields = new Map();

  constructor(root, go) {
    this.#root = root;
    this.#go = go;
  }

  /** A button for an offer of the proxy: {label, query, on}. */
  offer(selector, key, offer, attributes, ...children) {
    const onclick = () => (this.suspended ? this.#waiting.push(key) : this.#go(offer.query));
    const own = { type: "button", "data-key": key, "aria-pressed": offer.on, onclick, ...attributes };
    return h(selector, own, children.length ? children : offer.label);
  }

  go(query) {
    this.#go(query);
  }

  /** The same element each time, so that what was typed stays. */
  field(key, attributes) {
    if (!this.#fields.has(key)) this.#fields.set(key, h("input.field", { "data-key": key }));
    const { oninput, ...others } = attributes;
    const field = Object.assign(this.#fields.get(key), { oninput });
    for (const [name, value] of Object.entries(others)) field.setAttribute(name, value);
    return field;
  }

  forget() {
    this.#fields.clear();
    this.#waiting = [];
  }

  suspend() {
    this.suspended = true;
    this.#root.dataset.state = "loading";
  }

  /** A click on an old offer would undo the one before it, so it is taken on the new offer instead. */
  resume() {
    this.suspended = false;
    this.#root.dataset.state = "ready";
    while (!this.suspended && this.#waiting.length) this.#find(this.#waiting.shift())?.click();
  }

  keepingFocus(redraw) {
    const old = document.activeElement;
    const key = this.#root.contains(old) && old.dataset.key;
    const place = this.#all().indexOf(old);
    const top = key && old.getBoundingClientRect().top;
    const scrolled = [...this.#root.querySelectorAll("[data-scrolls]")].map((e) => [e.dataset.scrolls, e.scrollTop]);
    redraw();
    for (const [name, scrollTop] of scrolled) {
      this.#root.querySelector(`[data-scrolls="${CSS.escape(name)}"]`)?.scrollTo({ top: scrollTop });
    }
    if (!key) return;
    const same = this.#find(key);
    (same ?? this.#all()[Math.max(place - 1, 0)])?.focus({ preventScroll: Boolean(same) });
    if (same) holdInPlace(same, top);
  }

  #all() {
    return [...this.#root.querySelectorAll("[data-key]")];
  }

  #find(key) {
    return this.#all().find((element) => element.dataset.key === key);
  }
}

/** What changes above a property must not move it from under the pointer. */
function holdInPlace(element, top) {
  const scrolls = (each) => each.scrollHeight > each.clientHeight && getComputedStyle(each).overflowY === "auto";
  let scroller = element.closest(".properties");
  while (scroller && !scrolls(scroller)) scroller = scroller.parentElement;
  scroller?.scrollBy(0, element.getBoundingClientRect().top - top);
}
