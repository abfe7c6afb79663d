// The text box. It is a real textarea, so that undo, selection and input methods are the browser's own.
// Its letters are transparent, and a coloured copy lies under it.

import { fill, h } from "../lib/dom.js";
import { LONGEST, highlighted } from "./highlight.js";

export class Box {
  input = h("textarea", {
    id: "query",
    spellcheck: "false",
    autocapitalize: "off",
    autocomplete: "off",
    autocorrect: "off",
    placeholder: "SPARQL or HIFUN",
    oninput: () => this.paint(),
  });
  #copy = h("div.copy", { "aria-hidden": true });
  element = h("div.box", h("div.sheet", this.#copy, this.input));

  get text() {
    return this.input.value;
  }

  set text(text) {
    this.input.value = text;
    this.paint();
  }

  paint(fault) {
    const isPlain = this.text.length > LONGEST;
    this.element.classList.toggle("plain", isPlain);
    this.input.ariaInvalid = fault !== undefined;
    fill(this.#copy, isPlain ? null : highlighted(this.text, fault));
    const marked = this.#copy.querySelector(".fault");
    if (marked) this.element.scrollTop = marked.offsetTop - this.element.clientHeight / 2;
  }

  /** Only `execCommand` changes a textarea in a way that Ctrl+Z takes back. */
  replace(start, end, text) {
    this.input.focus();
    this.input.setSelectionRange(start, end);
    if (!document.execCommand("insertText", false, text)) {
      this.input.setRangeText(text, start, end, "end");
      this.input.dispatchEvent(new Event("input"));
    }
  }

  /** Where on the screen the character at an offset is. */
  rectangleAt(offset) {
    const before = this.text.slice(0, offset).split("\n");
    const line = this.#copy.children[before.length - 1];
    const texts = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
    for (let left = before.at(-1).length; texts.nextNode(); left -= texts.currentNode.length) {
      if (left >= texts.currentNode.length) continue;
      const range = new Range();
      range.setStart(texts.currentNode, left);
      range.setEnd(texts.currentNode, left + 1);
      return range.getBoundingClientRect();
    }
    return line.getBoundingClientRect();
  }
}
