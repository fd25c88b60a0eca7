// Building a page. Text only ever becomes text nodes, so no id or note can be markup.

/** @import { Content } from "./types.js" */

/**
 * An element that the page's HTML is known to have.
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function byId(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`The page has no ${kind.name} "${id}".`);
  return found;
}

/**
 * @param {Content} content
 * @returns {(Node | string)[]}
 */
function flattened(content) {
  if (Array.isArray(content)) return content.flatMap(flattened);
  return content ? [content] : [];
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Content[]} content
 */
export function element(tag, properties, ...content) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...flattened(content));
  return made;
}

/**
 * @param {string} label
 * @param {() => void} onclick
 * @param {"" | "main" | "plain"} className "main" stands out, and "plain" looks like a link.
 */
export function button(label, onclick, className = "") {
  return element("button", { type: "button", onclick, className }, label);
}

/**
 * Things side by side.
 * @param {Content[]} content
 */
export function row(...content) {
  return element("div", { className: "row" }, content);
}

/**
 * @param {string[]} header
 * @param {Content[][]} lines
 */
export function table(header, lines) {
  const body = lines.map((cells) => tableLine("td", cells));
  return element("table", {}, tableLine("th", header), body);
}

/**
 * @param {"th" | "td"} tag
 * @param {Content[]} contents
 */
function tableLine(tag, contents) {
  const cells = contents.map((content) => element(tag, {}, content));
  return element("tr", {}, cells);
}

/**
 * The options of a select.
 * @param {string[]} values
 * @param {string} chosen
 */
export function selectOptions(values, chosen) {
  return values.map((value) => element("option", { value, selected: value === chosen }, value));
}

/**
 * Names an element, so that `refill` knows it again once it has been built anew.
 * @param {string} key
 * @param {HTMLElement} named
 */
export function keyed(key, named) {
  named.dataset.key = key;
  return named;
}

/**
 * Replaces what `box` holds, and keeps the keyboard's place and what was unfolded.
 * @param {HTMLElement} box
 * @param {Content[]} content
 */
export function refill(box, ...content) {
  const active = document.activeElement;
  const focused = active && box.contains(active) ? identity(active) : undefined;
  const folds = () => [...box.querySelectorAll("details")];
  const wasOpen = new Map(folds().map((fold) => [fold.dataset.key, fold.open]));

  box.replaceChildren(...flattened(content));

  for (const fold of folds()) {
    fold.open = wasOpen.get(fold.dataset.key) ?? fold.open;
  }
  if (focused) {
    const controls = [...box.querySelectorAll("button"), ...box.querySelectorAll("summary")];
    controls.find((control) => identity(control) === focused)?.focus();
  }
}

/**
 * What tells a control from the others, and is the same for its successor.
 * @param {Element} control
 */
function identity(control) {
  const key = control.closest("[data-key]")?.getAttribute("data-key");
  return `${key} ${control.tagName} ${control.textContent}`;
}
