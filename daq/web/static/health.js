// The header, the bar of alarms and devices, and the calm light.

import { byId, el, setText } from "./dom.js";
import { clock, duration } from "./format.js";
import { soundFor } from "./sound.js";
import { on, state } from "./state.js";

const LOW_DISK_S = 3600;
const REMEMBERED_S = 300;
const PILLS = { recording: "Recording", complete: "Ended", interrupted: "Stopped", idle: "Stored data" };

let lastFault = null;

/** What is wrong at present, as [name, message]. */
function faultsOf({ alarms = [], devices = [] }) {
  const lost = devices.filter((device) => device.state === "lost");
  return [...alarms.map((each) => [each.alarm, each.message]), ...lost.map((d) => [`devices.${d.name}`, `${d.name}: ${d.detail}`])];
}

/** The fault that ended last, as {from, to, message}: one that this page saw, or one in the log. */
function latestFault(log) {
  const logged = [...log.values()].flatMap((line) => {
    if (line.gap && line.samples !== 0) return [{ from: line.start_s, to: line.end_s, message: `${line.device}: ${line.cause}` }];
    return ["alarm", "warning"].includes(line.kind) ? [{ from: line.time_s, to: line.time_s, message: line.message }] : [];
  });
  return [...logged, lastFault].filter(Boolean).toSorted((a, b) => a.to - b.to).at(-1);
}

function watch({ status, lost }) {
  const faults = status.state !== "recording" ? [] : lost ? [["recorder", "the page lost the recorder"]] : faultsOf(status);
  if (faults.length) {
    const from = lastFault?.open ? lastFault.from : status.time_s;
    lastFault = { from, to: status.time_s, message: faults.map(([, message]) => message).join("; "), open: true };
  } else if (lastFault?.open) lastFault = { ...lastFault, to: status.time_s, open: false };
  soundFor(faults.map(([name]) => name));
}

function notice({ status, lost, rig, log }) {
  if (["complete", "interrupted"].includes(status.state)) {
    if (rig?.replay_of && !lost) return ["warning", `The replay of ${rig.replay_of} has ended.`];
    const how = status.state === "complete" ? "has ended and is stored" : "was cut short";
    return ["warning", `Not recording. Session ${status.session} ${how}; “tankdaq serve” shows it.`];
  }
  if (lost && status.state === "idle") return ["bad", "No connection to tankdaq. Trying again…"];
  if (lost) return ["bad", "The connection to the recorder is lost, so these values are old. Trying again…"];
  if (status.state !== "recording") return ["", ""];
  const faults = faultsOf(status).map(([, message]) => message);
  if (faults.length) return ["bad", `${faults.length > 1 ? `${faults.length} alarms` : "Alarm"}: ${faults.join("; ")}`];
  const waiting = status.devices.find((device) => device.state !== "ok");
  if (waiting) return ["warning", `${waiting.name}: ${waiting.detail}`];
  if ((status.disk.left_s ?? Infinity) < LOW_DISK_S) {
    return ["warning", `The disk is full in ${duration(status.disk.left_s)}.`];
  }
  if (rig?.replay_of) return ["", `Replay of ${rig.replay_of}. Nothing is changed or kept.`];
  // An alarm of a second or two is easily missed by one who watches the model.
  const past = latestFault(log);
  const recent = past && status.time_s - past.to < REMEMBERED_S;
  return ["", recent ? `No alarm now. At ${clock(past.from)}: ${past.message}` : "No alarm"];
}

function diskText({ left_s, free_bytes }) {
  if (left_s !== null) return `Disk: ${duration(left_s)}`;
  return free_bytes === null ? "" : `Disk: ${(free_bytes / 1e9).toFixed(1)} GB`;
}

function showHeader({ status, lost, rig }) {
  const over = ["complete", "interrupted"].includes(status.state);
  const replaying = rig?.origin === "replay" && status.state === "recording";
  const pill = lost && !over ? "Lost" : replaying ? "Replay" : PILLS[status.state];
  const title = status.name ? `${status.name} · ${rig?.replay_of ?? `session ${status.session}`}` : "tankdaq";
  setText(byId("title"), title);
  byId("simulated").hidden = !rig?.simulated;
  setText(byId("state"), pill);
  byId("state").className = `pill ${{ Lost: "bad", Recording: "good" }[pill] ?? ""}`;
  setText(byId("clock"), status.name ? clock(status.time_s) : "");
  setText(byId("disk"), status.state === "recording" && !replaying ? diskText(status.disk) : "");
  document.title = pill === "Lost" ? `Lost · ${title}` : title;
}

function showDevices(devices) {
  const node = byId("devices");
  const worstFirst = devices.toSorted((a, b) => (a.state === "ok") - (b.state === "ok"));
  const labels = worstFirst.map((d) => `${d.name || "file"} ${d.state}`);
  if (node.textContent === labels.join("")) return;
  node.replaceChildren(...worstFirst.map((d, at) => el("span", { className: `device ${d.state}` }, labels[at])));
}

function showCalm({ status, lost, underWay }) {
  const [node, calm] = [byId("calm"), status.calm];
  node.hidden = !calm;
  if (!calm) return;
  const known = !lost && status.state === "recording" && calm.state !== "unknown";
  const light = !known ? "unknown" : underWay.length ? "busy" : calm.state;
  const millimetres = (metres) => (1000 * metres).toFixed(1);
  const labels = { unknown: "Water: ?", busy: "Running", calm: "Water is calm", waves: "Waves: wait" };
  node.className = light;
  setText(node.querySelector("b"), labels[light]);
  const height = known && `${millimetres(calm.height)} mm, limit ${millimetres(calm.limit)}`;
  setText(node.querySelector("small"), height || calm.detail);
}

const showTime = () => setText(byId("time"), new Date().toLocaleTimeString(undefined, { timeStyle: "short", hourCycle: "h23" }));

showTime();
setInterval(showTime, 1000);
on("session", () => (lastFault = null));
on("status", () => {
  watch(state);
  const [level, text] = notice(state);
  byId("bar").className = level;
  setText(byId("notice"), text);
  document.body.classList.toggle("lost", state.lost && !["complete", "interrupted"].includes(state.status.state));
  document.body.classList.toggle("idle", state.status.state === "idle");
  showHeader(state);
  showDevices(state.status.state === "recording" ? state.status.devices : []);
  showCalm(state);
});
