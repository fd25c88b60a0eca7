// Building the page. Text only ever becomes text nodes, so no id or note can be markup.

/** @type {(id: string) => any} */
export const byId = (id) => document.getElementById(id);

/** @type {(tag: string, properties?: object, ...children: any[]) => any} */
export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const button = (label, onclick, className = "") => el("button", { type: "button", onclick, className }, label);

export const row = (...children) => el("div", { className: "row" }, children);

export function table(header, rows) {
  const line = (tag, cells) => el("tr", {}, cells.map((cell) => el(tag, {}, cell)));
  return el("table", {}, line("th", header), rows.map((cells) => line("td", cells)));
}

/** Replaces what `box` holds, and keeps the keyboard's place and what was unfolded. */
export function refill(box, ...children) {
  const keyOf = (element) => `${element.closest("[data-key]")?.dataset.key} ${element.tagName} ${element.textContent}`;
  const focused = box.contains(document.activeElement) && keyOf(document.activeElement);
  const unfolded = new Map([...box.querySelectorAll("details")].map((details) => [details.dataset.key, details.open]));
  box.replaceChildren(...el("div", {}, children).childNodes);
  for (const details of box.querySelectorAll("details")) details.open = unfolded.get(details.dataset.key) ?? details.open;
  if (focused) [...box.querySelectorAll("button, summary")].find((element) => keyOf(element) === focused)?.focus();
}

export function keyed(key, element) {
  element.dataset.key = key;
  return element;
}

/** Resolves to the value of the button that was pressed, or to "" for Cancel or Escape. */
export function ask(title, content, choices) {
  const buttons = Object.entries(choices).map(([value, label], index) => el("button", { value, className: index ? "" : "main" }, label));
  const cancel = el("button", { value: "", formNoValidate: true }, "Cancel");
  const dialog = el("dialog", {}, el("form", { method: "dialog" }, el("h2", {}, title), content, row(buttons, cancel)));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue);
    };
  });
}

/** Wraps an action so that its failure is shown. */
export const showingErrors = (action) => async (...given) => {
  const alert = byId("alert");
  try {
    alert.hidden = true;
    await action(...given);
  } catch (error) {
    alert.hidden = false;
    alert.replaceChildren(`${error.message} `, button("Dismiss", () => (alert.hidden = true)));
  }
};

export function offerThemes(redraw = () => {}) {
  const root = document.documentElement.dataset;
  root.theme = localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  byId("theme").onclick = () => {
    localStorage.setItem("theme", (root.theme = root.theme === "dark" ? "light" : "dark"));
    redraw();
  };
}
