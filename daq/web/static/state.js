// What the page knows of the live session. Views listen for the parts that they show.

import { get } from "./api.js";
import { showError } from "./dom.js";

const MOST_LOG_LINES = 200;
const NO_PLAN = { name: null, rows: [], next: null };
const listeners = new Map();

export const state = {
  lost: false,
  status: { state: "connecting" },
  rig: null,
  time: 0,
  underWay: [],
  runs: [],
  campaign: null,
  advice: null,
  plan: NO_PLAN,
  log: new Map(),
};

export function on(topics, listener) {
  for (const topic of topics.split(" ")) listeners.set(topic, [...(listeners.get(topic) ?? []), listener]);
}

const notify = (topic, news) => listeners.get(topic)?.forEach((listener) => listener(news));

export const canCommand = () => !state.lost && state.status.state === "recording" && !state.rig?.replay_of;

export function connectionLost() {
  state.lost = true;
  notify("status");
}

export function take(frame, fresh) {
  const regained = state.lost;
  state.lost = false;
  state.time = frame.time_s ?? 0;
  if (frame.status) state.status = frame.status;
  if (frame.status?.state === "idle") state.rig = null;
  if (frame.rig) takeRig(frame.rig);
  if (frame.log?.length) takeLog(frame.log);
  if (frame.status || regained) notify("status");
  if (frame.under_way) {
    state.underWay = frame.under_way;
    notify("under-way");
  }
  if (frame.strips) notify("frame", frame);
  if (state.rig && (frame.runs_changed || frame.rig || fresh)) refreshRuns();
}

/** The path of a run in `state.runs`. After a restart, "live" is already the next session. */
export const runPath = ({ run }) => `sessions/${state.rig?.replay_of ? "live" : state.status.session}/runs/${run}`;

function takeRig(rig) {
  const another = rig.uuid !== state.rig?.uuid;
  state.rig = rig;
  if (another) {
    Object.assign(state, { underWay: [], runs: [], campaign: null, advice: null, plan: NO_PLAN, log: new Map() });
    ["session", "runs", "campaign", "log"].forEach((topic) => notify(topic));
  }
  notify("rig");
}

function takeLog(lines) {
  for (const line of lines) state.log.set(line.gap ? `gap ${line.gap}` : line.event, line);
  for (const key of [...state.log.keys()].slice(0, -MOST_LOG_LINES)) state.log.delete(key);
  notify("log");
}

let [wanted, refreshing] = [false, false];

/** Fetches the session's runs and plan, then the campaign, then the advice: the quickest first. */
export async function refreshRuns() {
  wanted = true;
  if (refreshing) return;
  refreshing = true;
  while (wanted && state.rig) {
    wanted = false;
    try {
      const uuid = state.rig.uuid;
      const [{ runs }, plan] = await Promise.all([get("sessions/live/runs"), get("sessions/live/plan")]);
      if (uuid === state.rig?.uuid) Object.assign(state, { runs, plan });
      notify("runs");
      const campaign = await get("sessions/live/campaign", { budget: false });
      if (uuid !== state.rig?.uuid) continue;
      // The old advice stays meanwhile, unless the runs have been numbered anew.
      const renumbered = campaign.corrections.length !== state.campaign?.corrections.length;
      Object.assign(state, { campaign, advice: renumbered ? null : state.advice });
      notify("campaign");
      if (wanted) continue;
      const advice = await get("sessions/live/advice").catch((error) => ({ prediction: { error: error.message } }));
      if (uuid === state.rig?.uuid) state.advice = advice;
      notify("campaign");
    } catch (error) {
      if (!state.lost && state.status.state === "recording") showError(error);
    }
  }
  refreshing = false;
}
