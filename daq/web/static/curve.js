// Every run's result with its error bar, against speed where the runs have one.

import { proposals } from "./advice.js";
import { showError, el, empty } from "./dom.js";
import { conditionText, leading, runNumber, withUnit } from "./format.js";
import { resultLabel, resultText, scaleOf, scaled } from "./labels.js";
import { axis, label, legend, plot, plotNode } from "./plots.js";
import { shipPlot, shipResults } from "./prediction.js";
import { series } from "./theme.js";

const MOST_NUMBERED = 20;
const MOST_ERROR_BARS = 300;
const SHIP = null; // In the place of an estimator's name.

function grouped(runs, key) {
  const groups = new Map();
  for (const run of runs) (groups.get(key(run)) ?? groups.set(key(run), []).get(key(run))).push(run);
  return [...groups];
}

/** Groups of runs, each named by the labels that tell it from the others. */
function byCondition(runs) {
  const keys = [...new Set(runs.flatMap((run) => Object.keys(run.condition)))].filter(
    (key) => !["temperature", "speed"].includes(key) && runs.some((run) => run.condition[key] !== runs[0].condition[key]),
  );
  const own = (run) => keys.filter((key) => key in run.condition).map((key) => [key, run.condition[key]]);
  return grouped(runs, (run) => conditionText(Object.fromEntries(own(run))) || "no label");
}

/** The faired curve with its band, once there are speeds enough for it to mean something. */
function band({ speed, resistance, u95 }, [, factor]) {
  if (speed[0] === speed.at(-1) || u95.some((each, at) => each > 0.2 * resistance[at])) return [];
  const line = (sign) => ({
    x: speed,
    y: resistance.map((value, at) => (value + sign * u95[at]) * factor),
    mode: "lines",
    hoverinfo: "skip",
    line: { width: sign ? 0 : 1, color: "--muted" },
  });
  return [line(-1), { ...line(1), fill: "tonexty", fillcolor: "--under-way" }, line(0)];
}

const upright = ({ speed }) => (
  { type: "line", yref: "paper", x0: speed, x1: speed, y0: 0, y1: 1, layer: "below", line: { color: "--green", width: 2, dash: "dash" } }
);

/** Fills `card`, and gives the function that shows a list of runs in it, with any advice. */
export function curve(card, open) {
  let [runs, advice, chosen, offered] = [[], null, null, ""];
  const heading = el("h2", {}, "Curve");
  const select = el("select", { ariaLabel: "Result to plot" });
  const clicked = ({ points }) => runs.find((run) => runNumber(run) === points[0].customdata);
  const node = plotNode({ plotly_click: (event) => clicked(event) && open(clicked(event)) });
  const [nothing, key] = [empty("Each finished run lands here."), el("div", { className: "legend" })];
  card.replaceChildren(el("div", { className: "heading" }, heading, select), nothing, node, key);
  select.onchange = () => {
    chosen = select.value;
    draw();
  };

  function offer() {
    const names = grouped(runs, (run) => run.estimator).map(([estimator, own]) => [
      estimator,
      [...new Set(own.flatMap((run) => Object.keys(run.results)))].filter((name) => name !== "speed"),
    ]);
    if (shipResults(advice).length) names.unshift([SHIP, shipResults(advice)]);
    if (JSON.stringify(names) !== offered) {
      offered = JSON.stringify(names);
      const option = (estimator) => (name) => el("option", { value: JSON.stringify([estimator, name]) }, resultLabel(name));
      const group = ([estimator, own]) => el("optgroup", { label: estimator ?? "The ship" }, own.map(option(estimator)));
      select.replaceChildren(...names.map(group));
    }
    const usual = runs.findLast((run) => run.results.speed) ?? runs.at(-1);
    select.value = chosen;
    if (usual && !select.value) select.value = JSON.stringify([usual.estimator, leading(usual)[0]?.[0]]);
  }

  function runsPlot(estimator, name) {
    const own = runs.filter((run) => run.estimator === estimator && run.results[name]);
    const bySpeed = own.every((run) => run.results.speed);
    const scale = scaleOf(name, own.map((run) => run.results[name]));
    const x = (run) => (bySpeed ? run.results.speed.value : runNumber(run));
    const y = (run) => scaled(run.results[name], scale);
    const points = (group) => ({
      x: group.map(x),
      y: group.map((run) => y(run).value),
      error_y: { array: group.map((run) => y(run).u95), thickness: 1.5, width: 6, visible: own.length <= MOST_ERROR_BARS },
      customdata: group.map(runNumber),
      text: group.map((run) => String(runNumber(run))),
      textposition: "top left",
      hovertext: group.map((run) => label(`Run ${runNumber(run)}: ${resultText(name, run.results[name])}`)),
      hoverinfo: "text",
      cliponaxis: false,
      mode: "markers",
    });
    const advisedRuns = new Set(advice?.runs);
    const advised = bySpeed && own.some((run) => advisedRuns.has(run.campaign_run));
    const faired = advised && name === "resistance" ? band(advice.curve, scale) : [];
    const groups = byCondition(own.filter((run) => run.accepted));
    const traces = groups.map(([, group], at) => {
      const sorted = group.toSorted((a, b) => x(a) - x(b));
      const joined = bySpeed && !(faired.length && advisedRuns.has(group[0].campaign_run));
      return {
        ...points(sorted),
        mode: `${joined ? "lines+" : ""}markers${own.length <= MOST_NUMBERED ? "+text" : ""}`,
        line: { width: 1, dash: "dot", color: series(at) },
        marker: { size: 8, color: series(at), symbol: sorted.map((run) => (run.flags.length ? "diamond-open" : "circle")) },
      };
    });
    const off = own.filter((run) => advice?.off_curve?.some((each) => each.run === run.campaign_run));
    traces.push(
      { ...points(own.filter((run) => !run.accepted)), marker: { symbol: "x", size: 10, color: "--edge" } },
      { ...points(off), error_y: {}, marker: { symbol: "circle-open", size: 20, color: "--red", line: { width: 3 } } },
    );
    heading.textContent = name === "resistance" ? "Resistance curve" : `${estimator} by ${bySpeed ? "speed" : "run"}`;
    legend(key, groups.length > 1 ? groups.map(([condition]) => condition) : []);
    return [[...faired, ...traces], {
      xaxis: bySpeed ? axis("Speed [m/s]") : axis("Run", { tickformat: "d", dtick: Math.ceil(own.length / 8) }),
      yaxis: axis(withUnit(resultLabel(name), scale[0])),
      shapes: advised ? proposals(advice).slice(0, 1).map(upright) : [],
    }];
  }

  function draw() {
    [select.hidden, node.hidden, nothing.hidden] = [!select.value, !select.value, Boolean(select.value)];
    legend(key, []);
    if (!select.value) return;
    const [estimator, name] = JSON.parse(select.value);
    if (estimator === SHIP) heading.textContent = ["The ship", advice.condition].filter(Boolean).join(", ");
    const [traces, layout] = estimator === SHIP ? shipPlot(advice, name) : runsPlot(estimator, name);
    plot(node, traces, { ...layout, hovermode: "closest" }).catch(showError);
  }

  return (all, latestAdvice = null) => {
    [runs, advice] = [all.filter((run) => !run.replaced_by), latestAdvice];
    offer();
    draw();
  };
}
