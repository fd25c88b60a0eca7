// What the console and the terminal both have: dialogs, the alert, the state of the link, and the theme.

import { button, byId, element, row } from "./dom.js";

/** @import { Content } from "./types.js" */

/**
 * Shows a dialog, with a button for each choice and one to cancel.
 * @param {string} title
 * @param {Content} content
 * @param {Record<string, string>} choices Each button's label, by its value. The first is the main one.
 * @returns {Promise<string>} The value of the button that was pressed, or "" for Cancel or Escape.
 */
export function ask(title, content, choices) {
  const buttons = Object.entries(choices).map(([value, label], index) =>
    element("button", { value, className: index === 0 ? "main" : "" }, label),
  );
  const cancel = element("button", { value: "", formNoValidate: true }, "Cancel");
  const form = element("form", { method: "dialog" }, element("h2", {}, title), content, row(buttons, cancel));
  const dialog = element("dialog", {}, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue);
    };
  });
}

/**
 * Wraps an action so that its failure is shown, until it is dismissed or the next action begins.
 * @template {unknown[]} Arguments
 * @param {(...given: Arguments) => Promise<void>} action
 * @returns {(...given: Arguments) => Promise<void>}
 */
export function showingErrors(action) {
  const alert = byId("alert", HTMLElement);
  const dismiss = () => {
    alert.hidden = true;
  };
  return async (...given) => {
    dismiss();
    try {
      await action(...given);
    } catch (error) {
      const message = error instanceof Error ? error.message : String(error);
      alert.replaceChildren(`${message} `, button("Dismiss", dismiss));
      alert.hidden = false;
    }
  };
}

/**
 * Says whether what the page shows can be trusted.
 * @param {string | null} trouble Why it cannot.
 */
export function showLink(trouble) {
  document.body.classList.toggle("stale", Boolean(trouble));
  const link = byId("link", HTMLElement);
  const text = trouble ? `⚠ ${trouble}` : "● Live";
  // A screen reader may announce every write, and this is called every second.
  if (link.textContent !== text) link.textContent = text;
}

/**
 * Takes the theme that was last chosen, else the system's, and lets the button change it.
 * @param {() => void} [onChange] For what the style sheet does not reach, such as a canvas.
 */
export function offerThemes(onChange) {
  const root = document.documentElement;
  const systemTheme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.dataset.theme = localStorage.getItem("theme") ?? systemTheme;
  byId("theme", HTMLButtonElement).onclick = () => {
    const theme = root.dataset.theme === "dark" ? "light" : "dark";
    root.dataset.theme = theme;
    localStorage.setItem("theme", theme);
    onChange?.();
  };
}
