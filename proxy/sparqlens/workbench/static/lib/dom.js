// Builds elements. A string is always text, never markup.

/**
 * h("button.chip.selected", {onclick, title, disabled: false, "aria-pressed": true}, "text", child, [more])
 *
 * The attributes are optional. `on…` adds a listener, `class` adds to the classes, and `value` and `checked`
 * set the property. Null, undefined and false are left out, except that `aria-…` says "true" or "false".
 * The page's policy forbids the attribute `style`: use a class, or `element.style.setProperty`.
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  if (classes.length) element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  fill(element, ...rest);
  for (const [name, value] of Object.entries(attributes)) set(element, name, value);
  return element;
}

function set(element, name, value) {
  if (value == null) return;
  if (name.startsWith("aria-")) element.setAttribute(name, String(value));
  else if (name === "value" || name === "checked") element[name] = value;
  else if (value === false) return;
  else if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
  else if (name === "class") element.classList.add(...value.split(" ").filter(Boolean));
  else element.setAttribute(name, value === true ? "" : value);
}

/** Replaces the children. Arrays are flattened, and null, undefined and false are left out. */
export function fill(element, ...children) {
  const fragment = new DocumentFragment();
  for (const child of children.flat(Infinity)) if (child != null && child !== false) fragment.append(child);
  element.replaceChildren(fragment);
  return element;
}

/** A link if the IRI is `http` or `https`, and else only the text. */
export function link(iri, text = iri) {
  if (!/^https?:\/\//i.test(iri)) return h("span", { title: iri }, text);
  return h("a", { href: iri, title: iri, target: "_blank", rel: "noopener noreferrer" }, text);
}

/** Adds a module's own style sheet: `await stylesheet(new URL("x.css", import.meta.url))`. */
export function stylesheet(url) {
  return new Promise((resolve) => {
    document.head.append(h("link", { rel: "stylesheet", href: url, onload: resolve, onerror: resolve }));
  });
}

/** A message. `kind` is "info", "warning" or "error". */
export function notice(kind, ...children) {
  return h(`div.notice.${kind}`, { role: kind === "error" ? "alert" : "note" }, h("div", ...children));
}

/** `next = latest()`: each `next()` gives a new AbortSignal, and aborts the one before. */
export function latest() {
  let controller;
  return () => {
    controller?.abort();
    controller = new AbortController();
    return controller.signal;
  };
}

/** "1,200", or "≥ 1,200" for a count in a sample */
export const figure = (number, sampled) => `${sampled ? "≥ " : ""}${number.toLocaleString("en")}`;

/** "1 row", "1,200 rows" */
export function counted(number, one, many = `${one}s`) {
  return `${number.toLocaleString("en")} ${number === 1 ? one : many}`;
}
