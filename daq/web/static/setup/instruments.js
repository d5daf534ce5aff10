// The step "Instruments": adding one by listening to its port, and its live signals.

import { get } from "../api.js";
import { button, el, empty, field } from "../dom.js";
import { nameSignal } from "./channels.js";
import { editTable } from "./editing.js";
import { visible } from "./form.js";
import { action, change, known, liveValue, post } from "./rig.js";

const LINE_KEYS = ["port", "baud", "data_bits", "parity", "stop_bits"];

function listener(values) {
  const port = el("input", { value: values.port ?? "", placeholder: "COM3 or tcp://192.168.1.20:4001", autocapitalize: "off", spellcheck: false });
  const baud = el("input", { type: "number", min: 1, placeholder: "Try the usual rates" });
  const [ports, verdict, bytes] = [el("div", { className: "segments" }), el("p", { role: "status" }), el("pre", { hidden: true })];
  const choose = (text) => {
    const inForm = port.closest("dialog").querySelector('input[aria-label="Port"]');
    for (const input of [port, inForm]) if (input && input.value !== text) input.value = text;
  };
  port.oninput = () => choose(port.value);
  const listPorts = async () => {
    const { serial_ports } = await get("setup/ports");
    const choices = serial_ports.map((each) => button(`${each.port} ${each.description}`.trim(), () => choose(each.port)));
    const none = el("span", { className: "muted" }, "This computer lists no serial port.");
    ports.replaceChildren(el("div", { className: "row" }, choices.length ? choices : none, action("Look again", listPorts)));
  };
  const content = (fill) => {
    const listen = action("Listen", async () => {
      Object.assign(verdict, { textContent: "Listening. Nothing is sent to the instrument…", className: "muted" });
      bytes.hidden = true;
      try {
        const found = await post("listen", { port: port.value, baud: baud.value ? Number(baud.value) : null });
        const isText = /^[\t\r\n\x02\x03 -~]*$/.test(found.text);
        const text = isText ? visible(found.text).replace(/(<CR>)?<LF>|<CR>/g, "$&\n") : found.hex;
        Object.assign(bytes, { textContent: text, hidden: !text });
        const { driver } = found.device;
        await fill(!driver || driver === values.driver ? { ...found.device, ...values, ...lineSettings(found.device) } : found.device);
        Object.assign(verdict, { textContent: found.message, className: driver ? "" : "flag" });
      } catch (error) {
        Object.assign(verdict, { textContent: error.message, className: "problem" });
      }
    }, "primary");
    for (const input of [port, baud]) {
      input.onkeydown = (event) => event.key === "Enter" && (event.stopPropagation(), listen.click());
    }
    listPorts().catch((error) => ports.replaceChildren(error.message));
    const place = el("div", { className: "form" }, field("Port or address", port), field("Baud rate, if known", baud));
    return el("fieldset", { className: "group" }, el("legend", {}, "Find out what it sends"), ports, place, listen, verdict, bytes);
  };
  return { content, kept: (shown) => ({ ...(port.value && { port: port.value.trim() }), ...lineSettings(shown) }) };
}

const lineSettings = (values) => Object.fromEntries(Object.entries(values).filter(([key]) => LINE_KEYS.includes(key)));

const editInstrument = (name) =>
  editTable("devices", {
    heading: name ? `Instrument ${name}` : "Add an instrument",
    name,
    kindLabel: "Driver",
    above: listener(known.rig.tables.devices[name] ?? {}),
    options: () => ({ first: ["port", "baud", "layout", "units", "registers", "nodes", "signals"], bytes: true }),
    after: (device) => change("connect", { device }),
  });

function instrument([name, values]) {
  const { state = "closed", detail = "" } = known.status.devices.find((device) => device.name === name) ?? {};
  const signals = known.status.channels.filter((each) => each.kind === "signal" && each.name.startsWith(`${name}.`));
  const tile = (signal) => {
    const node = action("", () => nameSignal(signal));
    node.append(el("small", {}, signal.name), liveValue(signal.name));
    return node;
  };
  const health = el("small", { className: { ok: "muted", closed: "muted", lost: "problem" }[state] ?? "flag" }, detail || "sending");
  const place = [values.driver, values.port ?? values.url, values.baud && `${values.baud} baud`].filter(Boolean).join(" · ");
  return el("div", { className: "entry" },
    el("span", { className: `tick ${state}` }, { ok: "●", closed: "○" }[state] ?? "▲"),
    el("div", { className: "about" }, el("h3", {}, name), el("small", { className: "muted" }, place), health),
    action("Change", () => editInstrument(name)),
    el("div", { className: "signals" }, signals.map(tile)));
}

export function instruments() {
  const entries = Object.entries(known.rig.tables.devices);
  const heading = el("div", { className: "heading" }, el("h2", {}, "Instruments"), action("Add an instrument", () => editInstrument(), "primary"));
  const help = entries.length
    ? el("p", { className: "muted" }, "Every signal is recorded. Tap one to give it a name and a calibration.")
    : empty("There is no instrument yet. Plug one in and add it.");
  return [el("div", { className: "card" }, heading, help, entries.map(instrument))];
}
