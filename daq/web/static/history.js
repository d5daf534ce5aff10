// Stored data: the lists of campaigns and sessions, and one session with its traces, runs, downloads and replay.

import { command, download, get, getAndWait } from "./api.js";
import { curve } from "./curve.js";
import { ask, button, byId, card, choice, showError, el, empty, field, named, problem, table, toast } from "./dom.js";
import { clock, date } from "./format.js";
import { logTable } from "./log.js";
import { openRun } from "./run-dialog.js";
import { showRuns } from "./run-list.js";
import { state } from "./state.js";
import { zoom } from "./zoom.js";

const FORMATS = JSON.parse(document.body.dataset.downloadFormats);
const PACES = [[1, "Real time"], [5, "5 ×"], [20, "20 ×"]];
const MOST_LOG_LINES = 1000;

const began = (session) => date(session.started_at ?? session.created_at);

const openCampaign = (name) => (location.hash = `#campaign/${encodeURIComponent(name)}`);

let shownSessions = 100;

/** The newest sessions, with a button for more. A folder of files can make thousands. */
export function sessionTable(sessions) {
  const rows = sessions.slice(-shownSessions).toReversed().map((each) => ({
    className: "link",
    onclick: () => (location.hash = `#history/${each.session}`),
    cells: [
      Object.assign(button(String(each.session), null), { ariaLabel: `Session ${each.session}` }),
      each.name, began(each), clock(each.end_s - each.start_s), each.run_count ?? "",
      each.superseded ? `${each.state}, ${/^Session \d+ is partly/.test(each.superseded) ? "partly " : ""}superseded` : each.state, `${each.origin} ${each.source}`,
    ],
  }));
  const counted = sessions.some((each) => "run_count" in each);
  const headings = ["Session", "Name", "Started", ">Length", counted ? ">Runs" : "", "State", "From"];
  const more = sessions.length > rows.length && button(`Show more (${sessions.length - rows.length} left)`, () => {
    shownSessions += 300;
    node.replaceWith(sessionTable(sessions));
  });
  const node = el("div", {}, table(headings, rows), more);
  return node;
}

function campaignTable(campaigns) {
  const rows = campaigns.toReversed().map((each) => ({
    className: "link",
    onclick: () => openCampaign(each.campaign),
    cells: [button(each.campaign, null), each.client, date(each.first_at), each.session_count, each.run_count],
  }));
  return table(["Campaign", "Client", "Started", ">Sessions", ">Runs"], rows);
}

async function showList(name, makeTable) {
  try {
    const all = (await getAndWait(`Reading the ${name}`, name))[name];
    byId(name).replaceChildren(all.length ? makeTable(all) : empty(`This store has no ${name} yet.`));
  } catch (error) {
    byId(name).replaceChildren(problem(error));
  }
}

export const showSessions = () => Promise.all([showList("campaigns", campaignTable), showList("sessions", sessionTable)]);

function askDownload(number, range) {
  const format = choice(FORMATS, "csv");
  const part = choice([[false, "The whole session"], [true, "What the plot shows"]], false);
  const run = () => {
    const times = part.value ? { start_s: range[0], end_s: range[1] } : {};
    return download(`sessions/${number}/export`, { format: format.value, ...times });
  };
  ask("Download", [field("Format", format), field("Time", part)], [{ label: "Download", run }]);
}

function askReplay(number) {
  const pace = choice(PACES, 5);
  const run = async () => {
    await command(number, "replay", { pace: pace.value });
    location.hash = "#live";
  };
  const hint = el("p", {}, "It plays on the Live view. Nothing is changed or kept.");
  ask(`Replay session ${number}`, [hint, field("Pace", pace)], [{ label: "Play", run }]);
}

function askRun(number, estimators, [start_s, end_s], done) {
  const which = choice(named(estimators), estimators[0]);
  const run = async () => done(await command(number, "add", { estimator: which.value, start_s, end_s }));
  const hint = el("p", {}, `Its window is what the plot shows: ${start_s.toFixed(2)} to ${end_s.toFixed(2)} s.`);
  ask("Add a run", [hint, field("Estimator", which)], [{ label: "Add", run }]);
}

export async function saveReport(path, node) {
  node.disabled = true;
  toast("Writing the report…");
  await download(`${path}/report`).catch(showError);
  node.disabled = false;
}

function sessionPage(session, estimators) {
  const number = session.session;
  const [runs, log] = [el("div", { className: "runs" }), el("div", { className: "scroll" })];
  const open = (run) => openRun(number, run.run, { onchange: refresh });
  const curveCard = el("div", { className: "card curve" });
  const showCurve = curve(curveCard, open);
  const trace = session.channels.length > 0 && zoom({
    session: number,
    channels: session.channels.map((channel) => channel.name),
    channel: session.runs[0]?.channels.force ?? Object.values(session.runs[0]?.channels ?? {})[0],
    home: [session.start_s, Math.max(session.end_s, session.start_s + 1e-3)],
    windows: () => [
      ...session.runs.filter((run) => !run.replaced_by).map((run) => [run.start_s, run.end_s, run.accepted ? "--accepted" : "--rejected"]),
      ...session.gaps.map((gap) => [gap.start_s, gap.end_s ?? session.end_s, "--gap"]),
    ],
  });

  function fill() {
    showRuns(runs, session.runs, open);
    log.replaceChildren(logTable([...session.events.slice(-MOST_LOG_LINES), ...session.gaps.slice(-MOST_LOG_LINES)]));
    showCurve(session.runs);
  }

  function refresh() {
    get(`sessions/${number}`).then((fresh) => {
      session = fresh;
      fill();
      return trace.draw();
    }).catch(showError);
  }

  const added = (run) => {
    refresh();
    open(run);
  };
  const replayable = state.status.state === "idle" || state.rig?.replay_of;
  const actions = [
    button("Report", ({ target }) => saveReport(`sessions/${number}`, target), "primary"),
    session.campaign && button("Campaign", () => openCampaign(session.campaign)),
    trace && button("Download…", () => askDownload(number, trace.range())),
    trace && replayable && button("Replay…", () => askReplay(number)),
    trace && estimators.length > 0 && button("Add a run…", () => askRun(number, estimators, trace.range(), added)),
  ];
  const facts = `${began(session)} · ${clock(session.end_s - session.start_s)} · ${session.state} · ${session.origin}`;
  const superseded = session.superseded && el("p", { className: "problem" }, session.superseded);
  const heading = el("div", {}, el("h2", {}, `Session ${number} · ${session.name}`), el("p", { className: "muted" }, facts), superseded);
  const back = button("← Sessions", () => (location.hash = "#history"));
  fill();
  return [
    el("div", { className: "card heading" }, el("div", { className: "row" }, back, heading), el("div", { className: "row" }, actions)),
    card(trace ? trace.node : empty("This session has no samples.")),
    el("div", { className: "side-by-side" }, card(el("h2", {}, "Runs"), runs), curveCard),
    card(el("h2", {}, "Events and gaps"), log),
  ];
}

export async function showSession(number) {
  const section = byId("session");
  section.replaceChildren(card(empty("Loading…")));
  try {
    const paths = [`sessions/${number}`, `sessions/${number}/runs`, "sessions"];
    const [whole, { estimators }, { sessions }] = await Promise.all(paths.map((path) => getAndWait("Reading the session", path)));
    const session = { ...sessions.find((each) => each.session === whole.session), ...whole };
    if (location.hash.endsWith(`/${number}`)) section.replaceChildren(...sessionPage(session, Object.keys(estimators)));
  } catch (error) {
    section.replaceChildren(card(problem(error)));
  }
}
