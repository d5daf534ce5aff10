// The step "Channels": names, units, signs and calibrations.

import { el, empty } from "../dom.js";
import { calibrate } from "./calibrate.js";
import { editTable, freeName, saved } from "./editing.js";
import { action, change, channelNamed, figures, known, liveValue } from "./rig.js";

export const channelChoices = (wanted = () => true) =>
  known.status.channels
    .filter(wanted)
    .toSorted((a, b) => (a.kind === "signal") - (b.kind === "signal"))
    .map(({ name, unit }) => [name, unit ? `${name} [${unit}]` : name]);

const editChannel = (name, more = {}) =>
  editTable("channels", {
    heading: name ? `Channel ${name}` : "Add a channel",
    name,
    options: () => ({
      first: ["source", "unit", "zero"],
      suggest: (key) => key === "source" && channelChoices((channel) => channel.kind === "signal"),
    }),
    ...more,
  });

/** Open the channel that is made from a signal, or a new one. */
export function nameSignal(signal) {
  const [name] = Object.entries(known.rig.tables.channels).find(([, values]) => values.source === signal.name) ?? [];
  if (name) return editChannel(name);
  const newName = freeName("channels", signal.name.slice(signal.name.indexOf(".") + 1));
  return editChannel(undefined, { newName, values: { source: signal.name } });
}

export async function reverse(name) {
  await change("sign", { channel: name, action: "reverse" });
  saved();
}

/** The buttons that give a channel its calibration. */
export function calibrationButtons(name) {
  const values = known.rig.tables.channels[name];
  if (!values?.source) return [];
  const accept = async () => {
    const calibration = { ...values.calibration, gain: 1 };
    await change("save", { table: "channels", name, values: { ...values, calibration }, revision: known.rig.revision });
    saved();
  };
  const isRaw = channelNamed(name)?.calibrated === false;
  const isBare = isRaw && values.unit && channelNamed(values.source)?.unit === "";
  return [isBare && action(`It sends ${values.unit}`, accept), action("Calibrate", () => calibrate(name), isRaw ? "primary" : "")];
}

function calibrationText(name, { calibration: { gain, offset, polynomial, u95 } = {}, formula, unit }) {
  if (formula) return "A formula, computed while recording";
  const terms = [
    gain !== undefined && `gain ${figures(Number(gain))}`,
    offset && `offset ${figures(Number(offset))}`,
    polynomial && `polynomial of degree ${polynomial.length - 1}`,
    u95 && `± ${u95} ${unit}`,
  ];
  return channelNamed(name)?.calibrated === false ? null : terms.filter(Boolean).join(", ") || "In the instrument's own calibration";
}

function channel([name, values]) {
  const text = calibrationText(name, values);
  const about = el("div", { className: "about" },
    el("h3", {}, name),
    el("small", { className: "muted" }, values.source ?? values.formula, values.zero && " · will be zeroed"),
    el("small", { className: text ? "muted" : "flag" }, text ?? "Not calibrated"));
  const buttons = [...calibrationButtons(name), text && action("Reverse sign", () => reverse(name)), action("Change", () => editChannel(name))];
  return el("div", { className: "entry", role: "group", ariaLabel: name }, about, liveValue(name), el("div", { className: "row" }, buttons));
}

export function channels() {
  const entries = Object.entries(known.rig.tables.channels);
  const heading = el("div", { className: "heading" }, el("h2", {}, "Channels"), action("Add a channel", () => editChannel(), "primary"));
  const help = !entries.length && empty("A channel is a signal with a name, a unit and a calibration. There is none yet.");
  return [el("div", { className: "card" }, heading, help, entries.map(channel))];
}
