// Drawing with plotly, which is loaded only once there is something to draw.

import { el } from "./dom.js";
import { SERIES_COUNT, colour, onThemeChange, series, withColours } from "./theme.js";

let library;

export function plotly() {
  library ??= new Promise((resolve, reject) => {
    const onerror = () => {
      library = null;
      reject(new Error("The plots could not be loaded."));
    };
    document.head.append(el("script", { src: "/static/plotly.min.js", onload: () => resolve(window.Plotly), onerror }));
  });
  return library;
}

/** Plotly reads tags in its labels, so a user's text must pass through this. */
export const label = (text) =>
  String(text).replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);

export const axis = (title, more = {}) => ({
  title: { text: label(title), standoff: 6, font: { size: 13 } },
  automargin: true,
  fixedrange: true,
  gridcolor: "--grid",
  zerolinecolor: "--edge",
  exponentformat: "e",
  type: "linear",
  ...more,
});

const drawn = new Map();

const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (!target.isConnected) {
      sizes.unobserve(target);
      drawn.delete(target);
      window.Plotly?.purge(target);
    } else render(target);
  }
});

function render(node) {
  if (!node.clientWidth || !node.clientHeight) return;
  const [traces, layout] = drawn.get(node);
  const common = {
    width: node.clientWidth,
    height: node.clientHeight,
    margin: { l: 56, r: 12, t: layout.title ? 28 : 8, b: 42 },
    font: { family: "system-ui, sans-serif", size: 13, color: "--ink" },
    paper_bgcolor: "--card",
    plot_bgcolor: "--card",
    colorway: Array.from({ length: SERIES_COUNT }, (_, at) => colour(series(at))),
    showlegend: false,
    dragmode: false,
  };
  const config = { displayModeBar: false, showTips: false, doubleClick: false, showAxisDragHandles: false };
  window.Plotly.react(node, withColours(traces), withColours({ ...common, ...layout }), config);
  for (const [name, listener] of Object.entries(node.listeners)) node.on(name, listener);
  node.listeners = {};
}

onThemeChange(() => [...drawn.keys()].forEach(render));

/** `listeners` are for plotly's events, by their names. */
export const plotNode = (listeners = {}) => el("div", { className: "plot", listeners });

/** A colour may be the name of a variable of base.css, such as "--ink". */
export async function plot(node, traces, layout) {
  await plotly();
  drawn.set(node, [traces, layout]);
  sizes.observe(node);
  render(node);
}

/** Names a plot's series in `node`, outside the plot and in full. */
export function legend(node, names) {
  node.replaceChildren(...names.map((name) => el("span", {}, name)));
  names.forEach((_, at) => node.children[at].style.setProperty("--own", `var(${series(at)})`));
}

const title = (text) => ({ text: label(text), font: { size: 14, weight: 600 }, y: 1, yanchor: "top", pad: { t: 6 } });

/** One of a run's own figures. */
export function plotFigure(node, figure) {
  const traces = figure.series.map((each) => ({
    x: each.x,
    y: each.y,
    name: label(each.label),
    mode: each.style === "line" ? "lines" : "markers",
    marker: { size: each.x.length > 100 ? 3 : 7 },
    error_y: { array: each.u95 ?? [], visible: Boolean(each.u95) },
  }));
  const yaxis = axis(figure.y_label);
  // A small plot is lower than a long label.
  yaxis.title.text = yaxis.title.text.replace(/^(.{10,}?) (?=.{8})/, "$1<br>");
  return plot(node, traces, { title: title(figure.title), xaxis: axis(figure.x_label), yaxis });
}
