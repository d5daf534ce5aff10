// The step "Check", and starting and stopping.

import { command, get } from "../api.js";
import { ask, el, field, toast } from "../dom.js";
import { calibrationButtons, reverse } from "./channels.js";
import { action, change, known, liveValue, refresh } from "./rig.js";
import { editSingle } from "./test.js";

const TITLES = {
  rig: "Rig file", devices: "Instruments", test: "Test", calibration: "Calibrations", signs: "Signs",
  zero: "Zero", temperature: "Water temperature", disk: "Disk",
};
const ZERO_AFTER_S = 2.5;
const SIGNS = "Push or move each sensor, and watch its value. These directions are positive: ahead, tow force against the motion, "
  + "starboard side down, bow up, heave and waves up, sinkage down.";

const forChannel = (name, buttons) =>
  el("div", { className: "entry", role: "group", ariaLabel: name },
    el("div", { className: "about" }, name), liveValue(name), el("div", { className: "row" }, buttons));

function enterTemperature() {
  if (!known.status.recording) return editSingle("water");
  const input = el("input", { inputMode: "decimal" });
  const run = async () => {
    const { condition } = await get("status");
    await command("live", "condition", { labels: { ...condition, temperature: input.value.trim() } });
  };
  ask("Water temperature", field("For the runs from now on [°C]", input), [{ label: "Save", run }]);
}

/** A zero is the mean of the last 2 s, so the session must be that old. */
async function zero() {
  const { time_s } = await get("status");
  await new Promise((done) => setTimeout(done, 1000 * (ZERO_AFTER_S - time_s)));
  await command("live", "zero");
  await refresh();
}

async function restart() {
  await change("stop");
  await change("start");
  toast("A new session has begun, with the changes.");
}

const REMEDIES = {
  rig: ({ ok }) => !ok && known.status.recording && !known.rig.problem && action("Stop and start again", restart, "primary"),
  calibration: ({ channels }) => channels.map((name) => forChannel(name, calibrationButtons(name))),
  signs: ({ channels }) => channels.map((name) => forChannel(name, [
    name in known.rig.tables.channels && action("Reverse sign", () => reverse(name)),
    action("Sign is right", () => change("sign", { channel: name, action: "confirm" })),
  ])),
  zero: ({ ok }) => !ok && known.status.recording && action("Zero now", zero, "primary"),
  temperature: () => action("Enter", enterTemperature),
};

function line(item) {
  const about = el("div", { className: "about" },
    el("h3", {}, TITLES[item.check]),
    el("span", { className: item.ok ? "muted" : "flag" }, item.message),
    item.check === "signs" && !item.ok && el("small", { className: "muted" }, SIGNS));
  const tick = el("span", { className: `tick ${item.ok ? "ok" : ""}`, role: "img", ariaLabel: item.ok ? "Done" : "Open" }, item.ok ? "✓" : "▲");
  return el("div", { className: "entry" }, tick, about, REMEDIES[item.check]?.(item));
}

export function check() {
  const { file, text, can_undo, revision } = known.rig;
  const undo = action("Undo the last change", () => change("undo", { revision }).then(() => toast("The last version is back.")));
  return [
    el("div", { className: "card" }, el("h2", {}, "Before the first run"), known.status.checks.map(line)),
    el("div", { className: "card" },
      el("div", { className: "heading" }, el("h2", {}, "The rig file"), can_undo && undo),
      el("pre", { className: "file" }, `# ${file}\n\n${text}`)),
  ];
}

export async function startRecording() {
  const run = async () => {
    await change("start");
    location.hash = "check";
    toast("Recording. It goes on if you close the browser.");
  };
  const isClosed = known.status.devices.every((device) => device.state === "closed");
  const open = known.status.checks.filter(({ ok, check }) => !ok && check !== "zero" && !(check === "devices" && isClosed));
  if (!open.length) return run();
  const lines = open.map((item) => el("p", {}, el("b", {}, `${TITLES[item.check]}. `), item.message));
  const note = el("p", { className: "muted" }, "The raw signals are stored, so a calibration or a sign can be corrected afterwards.");
  ask("Some checks are not done", el("div", { className: "stack" }, lines, note), [{ label: "Start anyway", run }]);
}

export function stopRecording() {
  const run = () => change("stop").then(() => toast("Stopped. Everything is stored."));
  const text = `This ends session ${known.status.session}. Nothing is recorded until you start again.`;
  ask("Stop recording?", el("p", {}, text), [{ label: "Stop", run, className: "danger" }]);
}
