// Finished runs, each a button that opens it.

import { button, el, empty } from "./dom.js";
import { conditionText, estimate, leading, words } from "./format.js";

export function runList(runs, open) {
  if (!runs.length) return [empty("None yet.")];
  return runs.map((run) => {
    const [main, other] = leading(run);
    const flags = run.flags.map((flag) => flag.split(":")[0]).join(", ");
    const verdict = run.replaced_by ? run.reason : `rejected: ${run.reason || flags}`;
    const remark = run.accepted ? [flags, conditionText(run.condition)].filter(Boolean).join(" · ") : verdict;
    const lines = [
      el("span", { className: "run-number" }, run.run),
      el("span", { className: "main" }, main ? estimate(main[1]) : run.kind),
      el("span", {}, el("small", {}, other ? `${words(other[0])} ${estimate(other[1])}` : run.estimator)),
      remark && el("span", { className: run.accepted && flags ? "flag" : "muted" }, el("small", {}, remark)),
    ];
    const node = button(lines, () => open(run.run), `run ${!run.accepted ? "rejected" : flags ? "flagged" : ""}`);
    return Object.assign(node, { title: `Run ${run.run}` });
  });
}
