// Asks for a token.

import { fill, h, notice } from "./dom.js";
import { problemNotice } from "./problems.js";

export function tokenForm(shell, reason, cancel) {
  const ascii = { pattern: "[ -~]*[!-~][ -~]*", title: "A token has only ASCII letters, digits and signs." };
  const field = h("input.field", {
    id: "token",
    type: "password",
    required: true,
    autocomplete: "off",
    ...ascii,
  });
  const outcome = h("div");

  async function onsubmit(event) {
    event.preventDefault();
    try {
      await shell.useToken(field.value.trim());
    } catch (error) {
      fill(outcome, error.status === 401 ? notice("error", error.detail) : problemNotice(error));
      field.select();
    }
  }

  return h(
    "form.alone.card.stack",
    { onsubmit },
    h("h2", reason),
    h(
      "p.muted",
      "Whoever runs this proxy can give you one. It is kept until you close this tab, and is in no link.",
    ),
    h("div.stack.tight", h("label", { for: "token" }, "Token"), field),
    outcome,
    h(
      "div.row",
      h("button.button.primary", "Continue"),
      cancel && h("button.button", { type: "button", onclick: cancel }, "Cancel"),
    ),
  );
}
