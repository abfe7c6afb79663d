// A menu at a click (https://www.w3.org/WAI/ARIA/apg/patterns/menu/).

import { h } from "./dom.js";

const MARGIN = 8;

/** Opens at the pointer, or under the button that was pressed. Its items have the role `menuitem`. */
export function openMenu(event, label, ...content) {
  const opener = event.target.closest("button");
  const menu = h(
    "div.menu",
    { popover: "auto", role: "menu", tabindex: -1, "aria-label": label },
    ...content,
  );
  const items = () => [...menu.querySelectorAll("[role=menuitem]")];

  menu.addEventListener("keydown", (press) => {
    if (press.key === "Tab") return menu.hidePopover();
    const at = items().indexOf(document.activeElement);
    const to = { ArrowDown: at + 1, ArrowUp: Math.max(at, 0) - 1, Home: 0, End: -1 }[press.key];
    if (to === undefined) return;
    press.preventDefault();
    items()
      .at(to % items().length)
      .focus();
  });
  menu.addEventListener(
    "click",
    ({ target }) => target.closest("[role=menuitem]:not([aria-disabled])") && menu.hidePopover(),
  );
  menu.addEventListener("toggle", ({ newState }) => newState === "closed" && menu.remove());

  const box = opener?.getBoundingClientRect();
  const [x, y] = box ? [box.left, box.bottom + 4] : [event.clientX + 4, event.clientY + 4];
  const place = () => {
    menu.style.left = `${Math.max(MARGIN, Math.min(x, innerWidth - menu.offsetWidth - MARGIN))}px`;
    menu.style.top = `${Math.max(MARGIN, Math.min(y, innerHeight - menu.offsetHeight - MARGIN))}px`;
  };
  document.body.append(menu);
  opener?.focus(); // a popover gives the focus back to where it was
  menu.showPopover();
  place();
  new ResizeObserver(place).observe(menu);
  (opener && !event.detail ? items()[0] : menu).focus();
}

export function closeMenu() {
  document.querySelector(".menu:popover-open")?.hidePopover();
}
