// What a recording has taken over from its campaign, and the question for the water's temperature.

import { sendCommand } from "./controls.js";
import { ask, byId, el, field, setText } from "./dom.js";
import { canCommand, on, state } from "./state.js";

const STORAGE_KEY = "notice that was read";

const noticeKey = () => `${state.status.uuid} ${state.status.notice}`;

function show() {
  const { notice, alarms = [] } = state.status;
  const asked = alarms.some(({ alarm }) => alarm === "temperature");
  const unread = notice && sessionStorage.getItem(STORAGE_KEY) !== noticeKey();
  byId("carried").hidden = !canCommand() || !(asked || unread);
  setText(byId("carried-text"), notice || "The water's temperature is needed again.");
  [byId("temperature").hidden, byId("carried-read").hidden] = [!asked, asked];
}

byId("carried-read").onclick = () => sessionStorage.setItem(STORAGE_KEY, noticeKey());

byId("temperature").onclick = () => {
  const input = el("input", { type: "number", step: "any", inputMode: "decimal" });
  const run = () => {
    if (Number.isNaN(input.valueAsNumber)) throw new Error("Write the temperature as a number.");
    return sendCommand("condition", { labels: { temperature: `${input.valueAsNumber} degC` }, keep: true });
  };
  const hint = el("p", {}, "It applies to the runs that follow. Use a correction for any earlier runs.");
  ask("The water today", [hint, field("Temperature [°C]", input)], [{ label: "Set", run }]);
};

on("status", show);
