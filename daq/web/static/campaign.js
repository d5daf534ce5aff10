// A whole campaign: its runs and curve, the ship's prediction, its corrections and its sessions.

import { adviceLines } from "./advice.js";
import { campaignPath, download, getAndWait } from "./api.js";
import { askCorrection, askToUndo } from "./correct.js";
import { curve } from "./curve.js";
import { button, byId, card, el, empty, problem, showError, table } from "./dom.js";
import { date } from "./format.js";
import { saveReport, sessionTable } from "./history.js";
import { plotly } from "./plots.js";
import { predictionTable } from "./prediction.js";
import { openRun } from "./run-dialog.js";
import { showRuns } from "./run-list.js";
import { on, state } from "./state.js";

let page = null;

function correctionTable(campaign, changeable, done) {
  if (!campaign.corrections.length) return empty("None.");
  const rows = campaign.corrections.toReversed().map((each) => ({
    className: each.state === "in force" ? "" : "muted",
    cells: [
      each.correction,
      each.state === "in force" && changeable ? button("Undo…", () => askToUndo(campaign, each, done)) : each.state,
      each.summary,
      each.runs.replace(/-$/, " onwards").replace(/^(\d+)-\1$/, "$1"),
      each.reason,
      [date(each.made_at), each.made_by].filter(Boolean).join(", "),
    ],
  }));
  return table([">No.", "State", "What", "Runs", "Why", "When and who"], rows);
}

/** The view of the campaign `name`, or of the live session's if that is null. */
function campaignPage(name) {
  let [campaign, advice, conditionRun, asked] = [null, null, null, 0];
  const changeable = () => name !== null || !state.rig?.replay_of;
  const open = (run) => openRun(run.session, run.run, { campaign, changeable: changeable(), onchange: load, live: !changeable() });
  const [heading, hints, prediction] = [el("div"), el("div", { className: "advice" }), el("div", { className: "fields" })];
  const [runs, curveCard] = [el("div", { className: "runs" }), el("div", { className: "card curve" })];
  const [corrections, sessions] = ["corrections", "campaign-sessions"].map((id) => el("div", { className: "scroll", id }));
  const showCurve = curve(curveCard, open);
  const condition = el("select", { ariaLabel: "Condition of the prediction" });
  condition.onchange = () => {
    conditionRun = Number(condition.value);
    load();
  };
  const actions = el("div", { className: "row" }, [
    button("Correct…", () => askCorrection(campaign, { done: load }).catch(showError)),
    button("Report", ({ target }) => saveReport(campaignPath(campaign), target), "primary"),
    button("Workbook", () => download(`${campaignPath(campaign)}/export`).catch(showError)),
  ]);
  const cards = [
    el("div", { className: "card heading" }, heading, actions),
    el("div", { className: "side-by-side tall" }, curveCard, card(el("h2", {}, "Runs"), hints, runs)),
    card(el("div", { className: "heading" }, el("h2", {}, "The ship's prediction"), condition), prediction),
    card(el("h2", {}, "Corrections"), corrections),
    card(el("h2", {}, "Sessions"), sessions),
  ];

  function show(...fresh) {
    [campaign, advice] = fresh;
    if (!campaign) return;
    if (!cards[0].isConnected) byId("campaign").replaceChildren(...cards);
    const details = ["client", "project", "model", "operator"].filter((key) => campaign[key]).map((key) => `${key} ${campaign[key]}`);
    const simulated = campaign.sessions.some((session) => session.origin === "simulation") && "simulated";
    const facts = [simulated, `${campaign.runs.length} runs`, `from ${date(campaign.first_at)}`, ...details];
    heading.replaceChildren(el("h2", {}, campaign.campaign), el("p", { className: "muted" }, facts.filter(Boolean).join(" · ")));
    actions.hidden = !changeable();
    showRuns(runs, campaign.runs.toReversed(), open, advice);
    showCurve(campaign.runs, advice);
    hints.replaceChildren(...adviceLines(campaign, advice, open));
    const option = (each) => el("option", { value: each.last_run, selected: each.name === advice.condition }, each.name || "no label");
    condition.replaceChildren(...(advice?.conditions ?? []).map(option));
    condition.hidden = condition.length < 2;
    prediction.replaceChildren(...(advice ? predictionTable(advice) : [empty("Working it out…")]));
    corrections.replaceChildren(correctionTable(campaign, changeable(), load));
    sessions.replaceChildren(changeable() ? sessionTable(campaign.sessions) : empty("This replay is not stored."));
  }

  async function load() {
    const request = ++asked;
    const wanted = () => request === asked && page?.load === load;
    try {
      const path = name === null ? "sessions/live/campaign" : campaignPath({ campaign: name });
      const fresh = await getAndWait("Reading the runs", path, { budget: false });
      if (!wanted()) return;
      if (!campaign) show(fresh, null);
      const session = name === null ? "live" : fresh.sessions[0].session;
      const parameters = conditionRun && { run: conditionRun };
      const found = await getAndWait("Working out the advice", `sessions/${session}/advice`, parameters)
        .catch((error) => ({ prediction: { error: error.message } }));
      if (wanted()) show(fresh, found);
    } catch (error) {
      if (wanted() && !state.lost) byId("campaign").replaceChildren(card(problem(error)));
    }
  }

  const follow = () => name === null && (conditionRun ? load() : show(state.campaign, state.advice));
  return { load, follow };
}

export function showCampaign(name) {
  byId("campaign").replaceChildren(card(empty("Loading…")));
  plotly().catch(() => {}); // It loads while the runs are read. The curve reports a failure.
  page = campaignPage(name);
  page.load();
}

on("campaign", () => !byId("campaign").hidden && page?.follow());
