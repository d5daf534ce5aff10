// Building the page. Whatever a user wrote enters it as a text node, never as markup.

export const byId = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export const button = (label, onclick, className = "") =>
  el("button", { type: "button", onclick, className }, label);

export const empty = (text) => el("p", { className: "empty" }, text);

export const card = (...children) => el("div", { className: "card" }, ...children);

export const problem = (error) => el("p", { className: "empty problem" }, error.message);

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** A heading that starts with ">" stands over numbers. A row is {cells, ...its properties}. */
export function table(headings, rows) {
  const className = (column) => (headings[column].startsWith(">") ? "number" : "");
  const line = (tag, cells) => cells.map((cell, at) => el(tag, { className: className(at) }, cell));
  const head = el("tr", {}, line("th", headings.map((text) => text.replace(/^>/, ""))));
  const body = rows.map(({ cells, ...properties }) => el("tr", properties, line("td", cells)));
  return el("table", {}, el("thead", {}, head), el("tbody", {}, body));
}

/** Buttons for [value, label] pairs, of which one is pressed, or any if `chosen` is a list. */
export function choice(options, chosen, onchange = () => {}) {
  const many = Array.isArray(chosen);
  const node = el("div", { className: "segments", role: "group", value: chosen });
  const show = () =>
    options.forEach(([value], at) => {
      node.children[at].ariaPressed = many ? node.value.includes(value) : node.value === value;
    });
  const press = (value) => {
    if (!many) node.value = value;
    else if (node.value.includes(value)) node.value = node.value.filter((each) => each !== value);
    else node.value = [...node.value, value];
    show();
    onchange(node.value);
  };
  node.append(...options.map(([value, label]) => button(label, () => press(value))));
  show();
  return node;
}

export const field = (label, control) =>
  el(control.matches("input, select") ? "label" : "div", { className: "field" }, label, control);

export const named = (names) => names.map((name) => [name, name]);

let toastTimer;

export function toast(text, bad = false) {
  Object.assign(byId("toast"), { textContent: text, className: bad ? "bad" : "", hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), bad ? 8000 : 3000);
}

export const showError = (error) => toast(error.message, true);

/**
 * A dialog. An action is {label, run, className, stay}; Enter takes the last. The dialog closes
 * once `run` is done, unless it is to `stay`. If `run` fails, the dialog shows the message.
 */
export function ask(title, content, actions, { wide = false, leave = "Cancel" } = {}) {
  const message = el("p", { className: "problem", role: "alert" });
  const dialog = el("dialog", { className: wide ? "wide" : "", ariaLabel: title });
  const act = ({ run, stay }) => async () => {
    [message.textContent, dialog.ariaBusy] = ["", true];
    buttons.forEach((each) => (each.disabled = true));
    try {
      await run();
      if (!stay) dialog.close();
    } catch (error) {
      message.textContent = error.message;
    }
    dialog.ariaBusy = false;
    buttons.forEach((each) => (each.disabled = false));
  };
  const buttons = actions.map((each) => button(each.label, act(each), each.className ?? "primary"));
  const onkeydown = (event) => {
    if (event.key !== "Enter" || !event.target.matches("input")) return;
    event.preventDefault();
    buttons.at(-1)?.click();
  };
  const bar = el("div", { className: "actions" }, message, button(leave, () => dialog.close()), buttons);
  // With the focus on the title, a tablet's keyboard stays down until it is wanted.
  const heading = el("h2", { tabIndex: -1, autofocus: true }, title);
  dialog.append(el("form", { onkeydown, onsubmit: () => false }, heading, content, bar));
  dialog.addEventListener("close", () => dialog.remove());
  // An error is about the entries as they were, so it goes when the user changes them.
  dialog.addEventListener("input", () => (message.textContent = ""));
  dialog.addEventListener("click", ({ target }) => target.closest("button") && (message.textContent = ""), true);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
