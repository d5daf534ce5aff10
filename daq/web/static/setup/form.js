// A form for any table of the rig file, made from its JSON Schema.
// A control is {node, read}. It reads undefined when it is left empty, so that the key is left out.

import { button, el } from "../dom.js";
import { unitText, words } from "../format.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const CONTROL_CHARACTERS = { CR: "\r", LF: "\n", TAB: "\t", STX: "\x02", ETX: "\x03", ENQ: "\x05", ESC: "\x1b" };
const OTHER = "Other…";

/** Show a text with its control characters as instruments' manuals write them, such as <CR>. */
export const visible = (text) =>
  text.replace(/[\0-\x1f\x7f]/g, (character) => {
    const name = Object.keys(CONTROL_CHARACTERS).find((key) => CONTROL_CHARACTERS[key] === character);
    return `<${name ?? `0x${character.charCodeAt(0).toString(16).padStart(2, "0")}`}>`;
  });

const invisible = (text) =>
  text.replace(/<(?:([A-Z]{2,3})|0x([0-9a-f]{2}))>/g, (whole, name, code) =>
    name ? (CONTROL_CHARACTERS[name] ?? whole) : String.fromCharCode(parseInt(code, 16)));

const title = (key) => words(key).replace(/^./, (letter) => letter.toUpperCase());

const isTable = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** Follow references, and drop "or null". What is left of a union is in `choices`. */
function resolved(schema, context) {
  const { $ref, anyOf, oneOf, ...own } = schema;
  if ($ref) return { ...resolved(context.definitions[$ref.split("/").at(-1)], context), description: "", ...own };
  const members = (anyOf ?? oneOf ?? []).map((member) => resolved(member, context)).filter(({ type }) => type !== "null");
  if (members.length < 2) return { ...members[0], ...own };
  return { ...own, choices: members.flatMap((member) => member.choices ?? [member]) };
}

function listed(options, value, blank) {
  const values = [undefined, ...options.map(([each]) => each)];
  if (!values.includes(value)) return listed([...options, [value, String(value)]], value, blank);
  const node = el("select", {}, el("option", {}, blank || "–"), options.map(([, label]) => el("option", {}, label)));
  node.selectedIndex = values.indexOf(value);
  return { node, read: () => values[node.selectedIndex] };
}

function typed(schema, value, context) {
  const isNumber = (schema.choices ?? [schema]).some(({ type }) => type === "number" || type === "integer");
  const show = (each) => (context.bytes ? visible(String(each ?? "")) : String(each ?? ""));
  const placeholder = typeof schema.default === "object" ? "" : show(schema.default);
  const node = el("input", { value: show(value), placeholder, autocapitalize: "off", spellcheck: false });
  const first = node.value;
  const read = () => {
    if (node.value === first) return value;
    const text = context.bytes && !isNumber ? invisible(node.value) : node.value.trim();
    if (isNumber && NUMBER.test(text)) return Number(text);
    return text === "" ? undefined : text;
  };
  return { node, read };
}

/** A list of texts to choose from, which turns into a field to type in on "Other…". */
function suggested(schema, value, options, context) {
  let control = listed([...options, [OTHER, OTHER]], value);
  control.node.onchange = () => {
    if (control.read() !== OTHER) return;
    const old = control.node;
    control = typed(schema, undefined, context);
    control.node.ariaLabel = old.ariaLabel;
    old.replaceWith(control.node);
    control.node.focus();
  };
  return { node: control.node, read: () => control.read() };
}

/** The rows of a list, or with `keyed` those of a table whose keys the user chooses. */
function rows(itemSchema, value, entries, keyed, context, key) {
  const controls = new Set();
  const add = (name, value) => {
    const nameField = keyed && el("input", { value: name ?? "", placeholder: "Name", ariaLabel: `Name in ${words(key)}` });
    const item = control(itemSchema, value, context, key);
    const row = { name: () => nameField.value.trim(), read: item.read };
    const remove = Object.assign(button("✕", () => controls.delete(row) && line.remove()), { ariaLabel: "Remove" });
    const line = el("div", { className: "item" }, nameField, item.node, remove);
    item.node.ariaLabel = `Entry of ${words(key)}`;
    controls.add(row);
    more.before(line);
  };
  const more = button("Add", () => add());
  const node = el("fieldset", { className: "group" }, more);
  entries.forEach(([name, value]) => add(name, value));
  const read = () => {
    const filled = [...controls].filter((row) => row.read() !== undefined);
    if (!filled.length) return value && !Object.keys(value).length ? value : undefined; // [] may mean something.
    return keyed ? Object.fromEntries(filled.map((row) => [row.name(), row.read()])) : filled.map((row) => row.read());
  };
  return { node, read };
}

/** One of several kinds of table, told apart by a key that has a fixed value in each. */
function oneKind(kinds, value, context) {
  const key = Object.keys(kinds[0].properties).find((name) => kinds.every((kind) => kind.properties[name]?.const));
  const names = kinds.map((kind) => kind.properties[key].const);
  const picker = listed(names.map((name) => [name, name]), value?.[key]);
  const holder = el("div");
  let inner = null;
  picker.node.onchange = () => {
    const kind = kinds[names.indexOf(picker.read())];
    const { [key]: _, ...properties } = kind?.properties ?? {};
    const kept = Object.entries(inner?.read() ?? value ?? {}).filter(([name]) => name in properties);
    inner = fields({ ...kind, properties }, Object.fromEntries(kept), context);
    holder.replaceChildren(inner.node);
  };
  picker.node.onchange();
  const node = el("fieldset", { className: "group" }, el("label", {}, title(key), picker.node), holder);
  return { node, read: () => picker.read() && { [key]: picker.read(), ...inner.read() } };
}

function control(given, value, context, key) {
  const schema = resolved(given, context);
  const members = schema.choices ?? [schema];
  const fixed = members.map((each) => each.enum ?? ("const" in each ? [each.const] : each.type === "boolean" ? [true, false] : null));
  const label = (each) => ({ true: "yes", false: "no" })[each] ?? String(each);
  if (fixed.every(Boolean)) {
    const blank = (schema.default ?? null) === null ? "" : `${label(schema.default)} (default)`;
    return listed(fixed.flat().map((each) => [each, label(each)]), value, blank);
  }
  if (members.length > 1 && members.every((each) => each.properties)) return oneKind(members, value, context);
  // Of a union such as "a number or a list", the form shows the member that the value has.
  const shape = Array.isArray(value) ? "array" : isTable(value) ? "object" : null;
  const simple = members.find(({ type }) => type !== "array" && type !== "object");
  const shown = members.find(({ type }) => type === shape) ?? (simple ? schema : members[0]);
  if (shown.properties) {
    const inner = fields(shown, isTable(value) ? value : {}, context, Object.keys(shown.properties));
    return { node: el("fieldset", { className: "group" }, inner.node), read: inner.read };
  }
  if (shown.type === "object") return rows(shown.additionalProperties ?? {}, value, Object.entries(value ?? {}), true, context, key);
  if (shown.type === "array") {
    const entries = Object.entries(Array.isArray(value) ? value : (shown.prefixItems ?? []).map(() => undefined));
    return rows(shown.items ?? shown.prefixItems?.[0] ?? {}, value, entries, false, context, key);
  }
  const options = schema.type === "string" && context.suggest?.(key);
  return options ? suggested(schema, value, options, context) : typed(schema, value, context);
}

function fields(schema, values, context, first = []) {
  const entries = Object.entries(schema.properties).map(([key, given]) => {
    const own = resolved(given, context);
    const { node, read } = control(given, values[key], context, key);
    const required = schema.required?.includes(key);
    const name = title(key) + (own.unit && unitText(own.unit) ? ` [${unitText(own.unit)}]` : "");
    const hint = [required && "Required.", own.description].filter(Boolean).join(" ");
    const note = hint && el("small", {}, visible(hint.replaceAll("`", "").replaceAll("\\r", "\r").replaceAll("\\n", "\n")));
    node.ariaLabel = title(key);
    if (node.matches("fieldset")) node.prepend(...[el("legend", {}, name), note].filter(Boolean));
    const isFirst = required || key in values || first.includes(key);
    return { key, read, isFirst, required, node: node.matches("fieldset") ? node : el("label", {}, name, node, note) };
  });
  const nodes = (isFirst) =>
    entries.filter((entry) => Boolean(entry.isFirst) === isFirst).toSorted((a, b) => !a.required - !b.required).map((entry) => entry.node);
  const more = nodes(false).length > 0 && el("details", {}, el("summary", {}, "More"), el("div", { className: "form" }, nodes(false)));
  const read = () => {
    const filled = entries.map(({ key, read }) => [key, read()]).filter(([, value]) => value !== undefined);
    return filled.length ? Object.fromEntries(filled) : undefined;
  };
  return { node: el("div", { className: "form" }, nodes(true), more), read };
}

/**
 * The form of a table. The keys in `first` are shown, with those that are required or have a value,
 * and the rest are under "More". `suggest(key)` may give [text, label] pairs to choose from, and
 * with `bytes`, texts are taken exactly as typed and may hold <CR> and the like.
 */
export function form(schema, values, { first, ...context } = {}) {
  const { node, read } = fields(schema, values, { ...context, definitions: schema.$defs }, first);
  return { node, read: () => read() ?? {} };
}
