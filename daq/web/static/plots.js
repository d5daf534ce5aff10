// Drawing with plotly, which is loaded only once there is something to draw.

import { el } from "./dom.js";

// Okabe and Ito's colours, which stay apart for the colour-blind.
export const COLOURS = ["#0b5cad", "#d55e00", "#00875f", "#a8447f", "#b07800", "#3a9ad1", "#101c28"];

let library;

function plotly() {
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
  gridcolor: "#e1e6eb",
  zerolinecolor: "#aab5c0",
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
    font: { family: "system-ui, sans-serif", size: 13, color: "#101c28" },
    colorway: COLOURS,
    showlegend: false,
    dragmode: false,
  };
  const config = { displayModeBar: false, showTips: false, doubleClick: false, showAxisDragHandles: false };
  window.Plotly.react(node, traces, { ...common, ...layout }, config);
  for (const [name, listener] of Object.entries(node.listeners)) node.on(name, listener);
  node.listeners = {};
}

/** `listeners` are for plotly's events, by their names. */
export const plotNode = (listeners = {}) => el("div", { className: "plot", listeners });

export async function plot(node, traces, layout) {
  await plotly();
  drawn.set(node, [traces, layout]);
  sizes.observe(node);
  render(node);
}

const title = (text) => ({ text: label(text), font: { size: 14, weight: 600 }, y: 1, yanchor: "top", pad: { t: 6 } });

/** One of a run's own figures. */
export function plotFigure(node, figure) {
  const traces = figure.series.map((series) => ({
    x: series.x,
    y: series.y,
    name: label(series.label),
    mode: series.style === "line" ? "lines" : "markers",
    marker: { size: series.x.length > 100 ? 3 : 7 },
    error_y: { array: series.u95 ?? [], visible: Boolean(series.u95) },
  }));
  const yaxis = axis(figure.y_label);
  // A small plot is lower than a long label.
  yaxis.title.text = yaxis.title.text.replace(/^(.{10,}?) (?=.{8})/, "$1<br>");
  return plot(node, traces, { title: title(figure.title), xaxis: axis(figure.x_label), yaxis });
}
