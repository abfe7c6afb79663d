// What to call the terms of one answer.

import { postJson, routeOf } from "../lib/proxy.js";
import { POSITIONS, plainText } from "./terms.js";

const BATCH = 500;
const PATIENCE = 1500; // milliseconds for which a slow look-up may keep an answer from showing

export class Labels {
  #known = new Map();
  #asked = new Map();
  #blanks = new Map();
  #route;
  #prefixes;
  #signal;

  constructor(dataset, prefixes, signal) {
    this.#route = routeOf(dataset, "explore");
    this.#prefixes = Object.entries(prefixes).sort(([, a], [, b]) => b.length - a.length);
    this.#signal = signal;
  }

  /** Looks up the IRIs among the terms. If that is slow it gives false, and calls `onLate` in the end. */
  async learn(terms, onLate) {
    const iris = [...new Set(terms.filter((term) => term?.type === "uri").map((term) => term.value))];
    const fresh = iris.filter((iri) => !this.#asked.has(iri));
    let turn = Promise.resolve();
    for (let start = 0; start < fresh.length; start += BATCH) {
      const batch = fresh.slice(start, start + BATCH);
      turn = turn.then(() => this.#ask(batch));
      for (const iri of batch) this.#asked.set(iri, turn);
    }
    const all = Promise.all(new Set(iris.map((iri) => this.#asked.get(iri))));
    const isLate = await Promise.race([
      all.then(() => false),
      new Promise((end) => setTimeout(end, PATIENCE, true)),
    ]);
    if (isLate) all.then(onLate);
    return !isLate;
  }

  async #ask(iris) {
    // An IRI with no label is shown by its own name, so a failure here is no failure of the answer.
    const found = await postJson(this.#route, { ask: "labels", iris }, { signal: this.#signal }).catch(
      () => null,
    );
    for (const [iri, label] of Object.entries(found?.labels ?? {})) this.#known.set(iri, label);
  }

  text(term) {
    if (term?.type === "uri") return this.#known.get(term.value) || this.#shortName(term.value);
    if (term?.type === "triple") return `« ${POSITIONS.map((at) => this.text(term.value[at])).join(" ")} »`;
    if (term?.type !== "bnode") return plainText(term);
    // A store's own labels are long, and mean nothing outside of this answer.
    if (!this.#blanks.has(term.value)) this.#blanks.set(term.value, `_:b${this.#blanks.size + 1}`);
    return this.#blanks.get(term.value);
  }

  /** For telling apart terms that have the same text. */
  longText(term) {
    if (term?.type !== "uri") return [this.text(term), term?.["xml:lang"]].filter(Boolean).join(" @");
    const [text, name] = [this.text(term), this.#shortName(term.value)];
    const tail = term.value.split(/[/#]/).filter(Boolean).slice(-3).join("/");
    return `${text} (${text === name ? tail : name})`;
  }

  #shortName(iri) {
    const [prefix, namespace] = this.#prefixes.find(([, each]) => iri.startsWith(each)) ?? [];
    const local = namespace && iri.slice(namespace.length);
    if (local && !/[/#]/.test(local)) return prefix ? `${prefix}:${local}` : local;
    const [, ...segments] = /^https?:\/\//i.test(iri) ? iri.split(/[/#]+/).filter(Boolean).slice(1) : [];
    try {
      return segments.length ? decodeURIComponent(segments.at(-1)) : iri;
    } catch {
      return segments.at(-1);
    }
  }
}
