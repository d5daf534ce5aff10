// Calibrating a channel: a reading under each load, the fit, and its residuals.

import { ask, button, el, empty, field, table } from "../dom.js";
import { withUnit } from "../format.js";
import { saved } from "./editing.js";
import { action, change, channelNamed, figures, known, liveValue, post } from "./rig.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [440, 240, 66, 24, 26, 42];

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** The residuals against the load. They are joined in the order taken, so that hysteresis shows. */
function residualPlot({ points, u95, unit }) {
  const loads = points.map((point) => point.load);
  const [low, high] = [Math.min(...loads), Math.max(...loads)];
  const largest = Math.max(...points.map((point) => Math.abs(point.residual)), 1e-9 * (high - low));
  const hasBand = u95 > largest / 10 && u95 < 5 * largest; // A far one would flatten the points.
  const [reach, edge] = hasBand ? [Math.max(u95, largest), u95] : [largest, largest];
  const x = (load) => LEFT + 8 + ((load - low) / (high - low)) * (WIDTH - LEFT - RIGHT - 8);
  const y = (residual) => TOP + ((1 - residual / reach / 1.1) / 2) * (HEIGHT - TOP - BOTTOM);
  const text = (left, top, anchor, words) => svg("text", { x: left, y: top, "text-anchor": anchor }, words);
  const level = (residual) => [
    svg("line", { x1: LEFT, x2: WIDTH - RIGHT + 8, y1: y(residual), y2: y(residual), class: !residual ? "zero" : hasBand ? "band" : "" }),
    text(LEFT - 6, y(residual) + 4, "end", figures(residual, 2)),
  ];
  const tick = (load) => [
    svg("line", { x1: x(load), x2: x(load), y1: TOP, y2: HEIGHT - BOTTOM }),
    text(x(load), HEIGHT - BOTTOM + 16, "middle", figures(load, 4)),
  ];
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, class: "residuals", role: "img", "aria-label": "Residuals against the load" },
    text(4, 14, "start", withUnit("Residual", unit) + (hasBand ? "; dashed: 95 % uncertainty" : "")),
    text((WIDTH + LEFT) / 2, HEIGHT - 6, "middle", withUnit("Load", unit)),
    ...[low, (low + high) / 2, high].flatMap(tick),
    ...[-edge, 0, edge].flatMap(level),
    svg("polyline", { points: points.map((point) => `${x(point.load)},${y(point.residual)}`).join(" ") }),
    ...points.map((point) => svg("circle", { cx: x(point.load), cy: y(point.residual), r: 4.5 })));
}

function fitText({ polynomial, see, u95, unit }) {
  const terms = polynomial.length === 2
    ? `Gain ${figures(polynomial[1])}, offset ${figures(polynomial[0])}.`
    : `Polynomial ${polynomial.map((term) => figures(term)).join(", ")}.`;
  if (see === null) return `${terms} Take more readings to see how good the fit is.`;
  return `${terms} Standard error ${figures(see, 2)} ${unit}; 95 % uncertainty ${figures(u95, 2)} ${unit}.`;
}

export async function calibrate(channel) {
  const values = known.rig.tables.channels[channel];
  await change("connect", { device: values.source.includes(".") ? values.source.split(".")[0] : null });
  // Loading the weights takes long, so the points outlast a closed dialog and a reloaded page.
  const key = JSON.stringify([known.rig.file, channel, values.source]);
  const taken = JSON.parse(sessionStorage.getItem(key)) ?? { unit: channelNamed(channel)?.calibrated ? values.unit : "", points: [] };
  const load = el("input", { placeholder: "Such as 2 kg", autocapitalize: "off" });
  const unit = el("input", { value: taken.unit || values.unit || "", placeholder: "The first load's unit, or N for a mass" });
  const seconds = el("input", { type: "number", value: 3, min: 0.1, max: 30, step: "any" });
  const gravity = el("input", { type: "number", value: taken.gravity ?? "", placeholder: "9.80665", step: "any" });
  const degree = el("select", {}, [1, 2, 3, 4, 5].map((value) => el("option", { value }, value === 1 ? "Straight line" : `Degree ${value}`)));
  const note = el("input", { placeholder: "Such as the weights used" });
  const [message, list, result] = [el("p", { role: "status" }), el("div", { className: "scroll" }), el("div", { className: "stack" })];
  const common = () => ({ channel, unit: unit.value.trim(), ...(gravity.value && { gravity: Number(gravity.value) }) });
  const fit = (give, save) => give("calibrate", {
    ...common(),
    loads: taken.points.map((point) => point.load),
    readings: taken.points.map((point) => point.reading),
    degree: Number(degree.value),
    note: note.value,
    save,
  });
  let shows = 0;

  async function show() {
    const own = ++shows;
    sessionStorage.setItem(key, JSON.stringify(taken));
    unit.disabled = gravity.disabled = taken.points.length > 0;
    const record = taken.points.length > 1 ? await fit(post, false).catch((error) => error) : null;
    if (own !== shows) return;
    const drop = (at) => Object.assign(button("✕", () => taken.points.splice(at, 1) && show()), { ariaLabel: `Drop reading ${at + 1}` });
    const residual = (at) => (record?.u95 == null ? "" : figures(record.points[at].residual, 2));
    const rows = taken.points.map((point, at) => ({
      cells: [figures(point.load), figures(point.reading, 7), figures(point.scatter, 2), residual(at), drop(at)],
    }));
    list.replaceChildren(rows.length ? table([`>${withUnit("Load", unit.value)}`, ">Reading", ">Scatter", ">Residual", ""], rows) : "");
    if (!record) result.replaceChildren(empty("The fit appears after two loads, and its residuals after three."));
    else if (record instanceof Error) result.replaceChildren(el("p", { className: "flag" }, record.message));
    else result.replaceChildren(el("p", {}, fitText(record)), record.u95 === null ? "" : residualPlot(record));
  }

  const take = action("Take reading", async () => {
    Object.assign(message, { textContent: "Reading. Keep the load still…", className: "muted" });
    try {
      const [, number, typedUnit] = load.value.normalize("NFKC").trim().match(/^([-+−]?[\d.]*(?:e[-+]?\d+)?)\s*(.*)$/i);
      if (Number(number) !== 0 && !typedUnit && taken.typedUnit && taken.typedUnit !== unit.value) {
        throw new Error(`The unit is not clear. Type "${number} ${taken.typedUnit}" or "${number} ${unit.value}".`);
      }
      const point = await post("reading", { ...common(), load: load.value, seconds: Number(seconds.value) });
      taken.points.push(point);
      Object.assign(taken, { unit: (unit.value = point.unit), gravity: gravity.value, typedUnit: typedUnit || taken.typedUnit });
      message.textContent = load.value = "";
      await show();
    } catch (error) {
      Object.assign(message, { textContent: error.message, className: "problem" });
    }
  }, "primary");
  degree.onchange = show;
  const save = async () => {
    await fit(change, true);
    sessionStorage.removeItem(key);
    saved();
  };
  const settings = [field("Unit of the channel", unit), field("Seconds for each reading", seconds), field("Local g [m/s²]", gravity), field("Fit", degree), field("Note", note)];
  const content = el("div", { className: "halves" },
    el("div", { className: "stack" },
      el("p", { className: "muted" }, "Put on each load and let it settle. Type it with its unit, and take a reading. Increase the load in steps, and then decrease it. A mass is converted to its weight."),
      el("div", { className: "heading" }, values.source, liveValue(values.source, "large")),
      el("div", { className: "item" }, field("Load", load), take),
      message,
      el("details", {}, el("summary", {}, "More"), el("div", { className: "form" }, settings))),
    el("div", { className: "stack" }, result, list));
  // Enter must never save a calibration that is half done.
  content.onkeydown = (event) => {
    if (event.key !== "Enter" || !event.target.matches("input")) return;
    event.stopPropagation();
    if (event.target === load) take.click();
  };
  ask(`Calibrate ${channel}`, content, [{ label: "Save calibration", run: save }], { wide: true, leave: "Close" });
  await show();
}
