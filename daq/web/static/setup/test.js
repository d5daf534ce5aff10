// The steps "Test" and "Model and water".

import { ask, el, empty, showError } from "../dom.js";
import { unitText, words } from "../format.js";
import { channelChoices } from "./channels.js";
import { editTable, saved, schemaOf } from "./editing.js";
import { form } from "./form.js";
import { action, change, known } from "./rig.js";

// Every text that an estimator takes, but for a fixed choice, names a channel.
const isText = (schema) => (schema.anyOf ?? [schema.items ?? schema]).some((each) => each.type === "string" && !each.enum && !each.const);

const LISTS = {
  estimators: {
    title: "Test", noun: "test", add: "Choose a test", none: "Choose the test, so that its runs are found and analysed while you record.",
    options: ({ properties }) => ({ first: Object.keys(properties).filter((key) => isText(properties[key])), suggest: () => channelChoices() }),
  },
  studies: {
    title: "Studies", noun: "study", add: "Add a study", none: "A study turns many runs into curves and a prediction for the ship.",
    options: () => ({ suggest: (key) => key === "estimators" && Object.keys(known.rig.tables.estimators).map((name) => [name, name]) }),
  },
  alarms: {
    title: "Alarms", noun: "alarm", add: "Add an alarm", none: "An alarm watches a channel, such as a load cell for overload.",
    options: () => ({ first: ["above", "below", "clipping"], suggest: () => channelChoices() }),
  },
};
const SINGLES = {
  campaign: { title: "Campaign", first: ["name", "client", "project", "operator"] },
  model: {
    title: "Model",
    first: ["name", "length", "beam", "draught", "wetted_area", "displacement", "scale"],
  },
  water: { title: "Water", first: ["kind", "temperature"] },
  tank: { title: "Tank", first: ["breadth", "depth"] },
  report: { title: "Report", first: ["laboratory", "logo"] },
};

function summary(values, { properties = {} } = {}) {
  const part = ([key, value]) => {
    const { unit = "" } = properties[key]?.anyOf?.[0] ?? properties[key] ?? {};
    const text = typeof value === "object" ? JSON.stringify(value).slice(0, 60) : value;
    return `${words(key)}: ${text} ${typeof value === "number" ? unitText(unit) : ""}`.trim();
  };
  return Object.entries(values).map(part).join(" · ");
}

const card = (title, opener, ...content) =>
  el("div", { className: "card", role: "group", ariaLabel: title }, el("div", { className: "heading" }, el("h2", {}, title), opener), ...content);

function list([table, { title, noun, add, none, options }]) {
  const edit = (name) => editTable(table, { heading: name ? `The ${noun} ${name}` : add, name, options, kindLabel: `Kind of ${noun}` });
  const entries = Object.entries(known.rig.tables[table]).map(([name, values]) =>
    el("div", { className: "entry" },
      el("div", { className: "about" }, el("h3", {}, name), el("small", { className: "muted" }, summary(values))),
      action("Change", () => edit(name))));
  const isNext = table === "estimators" && !entries.length;
  return card(title, action(add, () => edit(), isNext ? "primary" : ""), entries.length ? entries : empty(none));
}

export async function editSingle(table) {
  const { revision, tables } = known.rig;
  const { title, ...options } = SINGLES[table];
  const { node, read } = form(await schemaOf(table), tables[table], options);
  const save = async () => {
    await change("save", { table, values: read(), revision });
    saved();
  };
  const units = !["campaign", "report"].includes(table) && el("p", { className: "muted" }, "A bare number is in the unit shown. You can also type a number with another unit.");
  ask(title, el("div", { className: "stack" }, units, node), [{ label: "Save", run: save }]);
}

function single([table, { title }]) {
  const values = known.rig.tables[table];
  const text = summary(values);
  const line = el("p", { className: text ? "" : "muted" }, text || "Nothing is entered.");
  if (text) schemaOf(table).then((schema) => (line.textContent = summary(values, schema)), showError);
  return card(title, action(text ? "Change" : "Enter", () => editSingle(table)), line);
}

export const test = () => Object.entries(LISTS).map(list);

export const particulars = () => Object.entries(SINGLES).map(single);
