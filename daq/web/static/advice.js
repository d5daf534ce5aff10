// The advice on a resistance test, in words. It never acts.

import { button, el } from "./dom.js";
import { percent } from "./format.js";

const signed = (share) => `${percent(Math.abs(share))} ${share > 0 ? "above" : "below"}`;

/** What a run's entry in a list says of it, or undefined if it lies on the curve. */
export function offCurveText(advice, run) {
  const off = advice?.off_curve?.find((each) => each.run === run.campaign_run);
  return off && `${signed(off.deviation)} the curve: ${off.repeated ? "its repeat is on it, so reject this one" : "repeat it"}`;
}

/** The speeds that are still worth a run, the most useful first. */
export const proposals = (advice) => (advice?.next_speeds ?? []).filter(({ u95 }) => u95 === null || u95 > advice.precision);

function proposalLine({ speed, purpose, u95 }, at) {
  let why = `This improves the ${purpose}.`;
  if (u95 === null) why = `The ${purpose} needs three slow speeds.`;
  else if (purpose === "curve") why = `The curve's largest uncertainty is ${percent(u95)}.`;
  return el("p", {}, at ? "Or tow at " : "Tow next at ", el("b", {}, `${speed.toFixed(2)} m/s`), `. ${why}`);
}

/** Lines of advice. `open` opens a run of the campaign. */
export function adviceLines(campaign, advice, open) {
  if (!advice?.runs) return [];
  const marked = advice.off_curve.toReversed().flatMap((off) => {
    const run = campaign.runs[off.run - 1];
    if (!run?.results.speed) return [];
    const what = off.repeated ? `Reject run ${off.run}? Its repeat is on the curve` : `Repeat run ${off.run}`;
    const text = `${what}: ${run.results.speed.value.toFixed(2)} m/s, ${signed(off.deviation)} the curve`;
    return [button(off.repeated ? what : text, () => open(run), "off-curve")];
  });
  const wanted = proposals(advice).map(proposalLine);
  const done = advice.next_speeds.some(({ purpose }) => purpose === "curve")
    ? `✓ The curve is known to ±\u00a0${percent(advice.precision)} over the speeds that were run.`
    : "Tow at the slowest and the fastest speed. Other speeds are then proposed.";
  return [...marked, ...(wanted.length ? wanted : [el("p", {}, done)])];
}
