// The operator's buttons. Each asks once before it acts, since a wet screen taps by itself.

import { command, send } from "./api.js";
import { ask, button, byId, choice, showError, el, field, named, setText, toast } from "./dom.js";
import { clock, conditionText } from "./format.js";
import { canCommand, on, state } from "./state.js";

const NOTES = ["Spray", "Model touched", "Weed cleared", "Ballast moved", "Check this"];
const LABELS = { displacement: "350 kg", trim: "0.5 deg", heel: "0 deg", temperature: "16 degC" };
const PRETRIGGERS = [[0, "Now"], [2, "2 s ago"], [5, "5 s ago"], [10, "10 s ago"], [30, "30 s ago"]];

let zeroed = null;
let [estimator, pretrigger] = [null, 0];

export async function sendCommand(name, parameters) {
  const done = await command("live", name, parameters);
  const lead = { mark: "Marked: ", condition: "Condition: ", zero: "Done: " }[name] ?? "";
  toast(done.message ? lead + done.message : `Run ${done.run} added`);
}

byId("zero").onclick = () => {
  const names = state.rig.channels.filter((each) => each.kind === "named").map((each) => each.name);
  const chosen = choice(named(names), zeroed ?? state.rig.zeroed_by_default);
  const hint = names.length
    ? "The mean of the last 2 s becomes zero. The model must be at rest."
    : "Only the rig file's [channels] can be zeroed, and it has none.";
  const warning = state.underWay.length > 0 && el("p", { className: "problem" }, "A run is under way.");
  const run = async () => {
    if (!chosen.value.length) throw new Error("Choose the channels to zero.");
    await sendCommand("zero", { channels: chosen.value });
    zeroed = chosen.value;
  };
  ask("Zero", [el("p", {}, hint), warning, chosen], [{ label: "Zero now", run }]);
};

byId("mark").onclick = () => {
  const note = el("input", { maxLength: 2000 });
  const usual = choice(named(NOTES), null, (text) => (note.value = text));
  const run = () => sendCommand("mark", { note: note.value.trim() || "mark" });
  ask("Mark", [usual, field("Note", note)], [{ label: "Mark now", run }]);
};

byId("condition").onclick = () => {
  const rows = el("div", { className: "pair" }, el("b", {}, "Label"), el("b", {}, "Value, with its unit"));
  const add = (key, value) =>
    rows.append(
      el("input", { value: key, ariaLabel: "Label", autocapitalize: "none" }),
      el("input", { value, ariaLabel: key || "Value", placeholder: key in LABELS ? `such as ${LABELS[key]}` : "" }),
    );
  const blank = Object.fromEntries(Object.keys(LABELS).map((key) => [key, ""]));
  Object.entries({ ...blank, ...state.status.condition }).forEach(([key, value]) => add(key, value));
  const run = () => {
    const texts = [...rows.querySelectorAll("input")].map((input) => input.value.trim());
    const pairs = texts.flatMap((text, at) => (at % 2 && text ? [[texts[at - 1], text]] : []));
    return sendCommand("condition", { labels: Object.fromEntries(pairs) });
  };
  ask("Condition of the next runs", [rows, button("Another label", () => add("", ""))], [{ label: "Set", run }]);
};

function startRun() {
  const names = state.rig.estimators;
  const which = choice(named(names), names.includes(estimator) ? estimator : names[0], (name) => (estimator = name));
  const when = choice(PRETRIGGERS, pretrigger, (seconds) => (pretrigger = seconds));
  const run = () => sendCommand("start", { estimator: which.value, pretrigger });
  const content = [names.length > 1 && field("Estimator", which), field("From", when)];
  ask("Start a run by hand", content, [{ label: "Start", run }]);
}

/** Stopping cannot wait for a question. One that fails leaves the run going, or gives it up. */
async function stopRun() {
  try {
    await sendCommand("stop");
  } catch (error) {
    if (!state.status.manual_run) return;
    const discard = { label: "Discard the run", className: "danger", run: () => sendCommand("stop", { discard: true }) };
    ask("The run could not be analysed", el("p", {}, error.message), [discard], { leave: "Keep it going" });
  }
}

let stopping = null;

byId("by-hand").onclick = () => {
  if (state.status.manual_run) stopping ??= stopRun().finally(() => (stopping = null));
  else startRun();
};

byId("stop-replay").onclick = () => {
  location.hash = `#history/${state.rig.replay_of.split(" ").at(-1)}`;
  send("DELETE", "replay").catch(showError);
};

on("session", () => (zeroed = null));
on("status", () => {
  const [{ condition, manual_run: manual, time_s }, replay] = [state.status, Boolean(state.rig?.replay_of)];
  for (const node of document.querySelectorAll("[data-command]")) {
    Object.assign(node, { disabled: !canCommand(), hidden: replay });
  }
  byId("stop-replay").hidden = !replay;
  setText(byId("condition").lastChild, conditionText(condition ?? {}) || "none set");
  const byHand = byId("by-hand");
  byHand.disabled ||= !state.rig?.estimators.length;
  byHand.className = manual ? "danger" : "primary";
  setText(byHand.firstChild, manual ? "Stop run" : "Start run");
  setText(byHand.lastChild, manual ? `${manual.estimator}, ${clock(time_s - manual.start_s)}` : "by hand");
});
