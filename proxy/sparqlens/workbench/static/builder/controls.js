// What can be done to the part at the focus, and the fields for what has to be typed.

import { fill, h } from "../lib/dom.js";

const FIELDS = {
  number: { label: "A number", placeholder: "A number, such as 1e6", submit: "Insert" },
  date: { label: "A date", placeholder: "A date, such as 2024-12-31", submit: "Insert" },
  text: { label: "A text", placeholder: "A text", submit: "Insert" },
  name: { label: "The column’s name", placeholder: "The column’s name", submit: "Save" },
};

export function controls({ actions, fields }, take) {
  const buttons = actions.map(({ text, steps }) =>
    h("button.button.small", { onclick: () => take(steps), "data-key": steps[0][0] === "sort" && text }, text),
  );
  const forms = fields.map((field) => {
    const element = form(field, take);
    if (field.takes === "name") buttons.splice(-1, 0, disclosure("Rename", element));
    return element;
  });
  return [buttons.length > 0 && h("div.row.actions", { role: "group", "aria-label": "At the focus" }, buttons), forms];
}

function disclosure(text, element) {
  element.hidden = true;
  const onclick = () => {
    element.hidden = !element.hidden;
    button.ariaExpanded = !element.hidden;
    element.querySelector("input").focus();
  };
  const button = h("button.button.small", { onclick, "aria-expanded": false }, text);
  return button;
}

function form({ takes, step, text }, take) {
  const { label, placeholder, submit } = FIELDS[takes];
  const input = h("input.field", { value: text, placeholder, "aria-label": label, autocomplete: "off" });
  const why = h("p.refusal", { role: "alert" });
  const onsubmit = (event) => {
    event.preventDefault();
    take([[...step, input.value]], (error) => {
      input.ariaInvalid = true;
      fill(why, error.message);
    });
  };
  return h("form.stack.tight", { class: step[0], onsubmit }, h("div.row", input, h("button.button", submit)), why);
}
