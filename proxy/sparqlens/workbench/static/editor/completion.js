// The list of completions under the caret. Tab takes the first, so Enter still starts a line until an arrow is used.

import { fill, h } from "../lib/dom.js";
import { candidates } from "./candidates.js";
import { LONGEST } from "./highlight.js";

export class Completion {
  element = h("ul.list.completions", {
    id: "completions",
    role: "listbox",
    "aria-label": "Completions",
    hidden: true,
  });
  #box;
  #names;
  #offer = { options: [] };
  #active = -1;
  #turn = 0;

  /** `names()` promises the dataset's names. */
  constructor(box, names) {
    [this.#box, this.#names] = [box, names];
    const { input } = box;
    input.ariaAutoComplete = "list";
    input.setAttribute("aria-controls", this.element.id);
    input.addEventListener("focus", names);
    input.addEventListener("input", ({ inputType, data, isComposing }) => {
      const isTyping = inputType === "insertText" ? data?.length <= 2 : inputType === "deleteContentBackward";
      if (isTyping && !isComposing) this.#open(false);
      else this.close();
    });
    input.addEventListener(
      "keydown",
      (event) => !event.isComposing && this.#press(event) && event.preventDefault(),
    );
    for (const type of ["blur", "pointerdown"]) input.addEventListener(type, () => this.close());
    this.element.addEventListener("mousedown", (event) => event.preventDefault()); // the box keeps the focus
  }

  close() {
    this.#turn += 1;
    this.#offer = { options: [] };
    this.#draw(-1);
  }

  async #open(isAsked) {
    const turn = ++this.#turn;
    const names = await this.#names();
    const { text, input } = this.#box;
    if (turn !== this.#turn || text.length > LONGEST) return;
    this.#offer = candidates(text, input.selectionEnd, names, isAsked);
    this.#draw(isAsked ? 0 : -1);
  }

  /** True if the key was for the list. */
  #press({ key, ctrlKey, metaKey, shiftKey }) {
    const count = this.#offer.options.length;
    if (key === " " && ctrlKey) this.#open(true);
    else if (!count || ctrlKey || metaKey || shiftKey) return false;
    else if (key === "ArrowDown") this.#draw((this.#active + 1) % count);
    else if (key === "ArrowUp") this.#draw((Math.max(this.#active, 0) + count - 1) % count);
    else if (key === "Tab" || (key === "Enter" && this.#active >= 0)) this.#take(Math.max(this.#active, 0));
    else {
      if (/^(Escape|Arrow|Home|End|Page)/.test(key)) this.close();
      return key === "Escape";
    }
    return true;
  }

  #take(at) {
    const { start, options } = this.#offer;
    this.#box.replace(start, this.#box.input.selectionEnd, options[at].text);
    this.close();
  }

  #draw(active) {
    const { element } = this;
    const { start, options } = this.#offer;
    this.#active = active;
    const item = ({ text, hint }, at) =>
      h(
        "li.item",
        {
          id: `completion-${at}`,
          role: "option",
          "aria-selected": at === active,
          onclick: () => this.#take(at),
        },
        h("code.name", text),
        h("span.count", hint),
      );
    fill(element, options.map(item)).hidden = !options.length;
    this.#box.input.setAttribute("aria-activedescendant", element.children[active]?.id ?? "");
    if (element.hidden) return;
    const [word, frame] = [this.#box.rectangleAt(start), element.offsetParent.getBoundingClientRect()];
    element.style.left = `${Math.max(0, Math.min(word.left - frame.left - 12, frame.width - element.offsetWidth))}px`;
    element.style.top = `${word.bottom - frame.top + 4}px`;
  }
}
