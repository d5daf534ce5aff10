// The dialog that adds, changes or removes one table of the rig file.

import { get } from "../api.js";
import { ask, el, field, toast } from "../dom.js";
import { form } from "./form.js";
import { change, known } from "./rig.js";

const KIND_KEYS = { devices: "driver", estimators: "kind", studies: "kind" };

export const schemaOf = (table, kind) => get("setup/schema", kind ? { table, kind } : { table });

export function saved() {
  toast(known.status.recording ? "Saved. It applies when you next start recording." : "Saved in the rig file.");
}

export function freeName(table, wanted) {
  let name = wanted;
  for (let number = 2; name in known.rig.tables[table]; number++) name = `${wanted}_${number}`;
  return name;
}

/**
 * Without `name` the table is new, and `values` are its first ones. `options(schema)` gives those
 * of the form. `above.content(fill)` is more content, which can fill the form with other values,
 * and `above.kept(values)` gives those that stay when another kind is chosen.
 */
export async function editTable(table, { heading, name, values, newName, options, above, after, kindLabel }) {
  const { revision, tables, kinds } = known.rig;
  const kindKey = KIND_KEYS[table];
  const nameField = el("input", { value: name ?? newName ?? "", autocapitalize: "off", spellcheck: false });
  const choices = Object.keys(kinds[table] ?? {}).map((kind) => el("option", { value: kind }, kind));
  const picker = kindKey && el("select", { ariaLabel: kindLabel }, el("option", { value: "" }, "Choose…"), choices);
  const [about, holder] = [el("p", { className: "muted" }), el("div")];
  let [shown, filling] = [null, null];

  function fill(given) {
    const { [kindKey]: kind = "", ...rest } = given;
    if (picker) picker.value = kind;
    if (kind && !name && !nameField.dataset.typed) nameField.value = freeName(table, kind);
    const loading = picker && !picker.value ? Promise.resolve(null) : schemaOf(table, kind).catch((error) => error);
    const own = loading.then((schema) => {
      if (own !== filling) return;
      const fitting = Object.entries(rest).filter(([key]) => key in (schema?.properties ?? {}));
      shown = schema?.properties ? form(schema, Object.fromEntries(fitting), options?.(schema)) : null;
      about.textContent = schema?.message ?? (table === "devices" ? schema?.description.split("\n")[0] : kinds[table]?.[kind]) ?? "";
      holder.replaceChildren(shown?.node ?? "");
    });
    return (filling = own);
  }

  if (picker) {
    picker.onchange = () => {
      fill({ ...(above?.kept(shown?.read() ?? {}) ?? {}), [kindKey]: picker.value });
    };
    nameField.oninput = () => (nameField.dataset.typed = "yes");
  }
  await fill(values ?? tables[table][name] ?? {});
  const save = async () => {
    await filling;
    if (!shown) throw new Error(`Choose the ${kindLabel.toLowerCase()}.`);
    const new_name = nameField.value.trim();
    if (!new_name) throw new Error("Give it a name.");
    const values = { ...(picker && { [kindKey]: picker.value }), ...shown.read() };
    await change("save", { table, name, new_name, values, revision });
    saved();
    await after?.(new_name);
  };
  const remove = async () => {
    await change("save", { table, name, values: null, revision });
    toast("Removed. “Undo” in the last step brings it back.");
  };
  const top = el("div", { className: "form" }, picker && field(kindLabel, picker), field("Name", nameField));
  const actions = [name && { label: "Remove", run: remove, className: "danger" }, { label: "Save", run: save }];
  ask(heading, el("div", { className: "stack" }, above?.content(fill), top, about, holder), actions.filter(Boolean));
}
