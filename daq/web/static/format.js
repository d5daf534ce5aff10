// Numbers, times and results as text.

export const unitText = (unit) => ({ 1: "", degC: "°C" })[unit] ?? unit.replace("^2", "²").replace("^3", "³");

export const withUnit = (name, unit) => (unitText(unit) ? `${name} [${unitText(unit)}]` : name);

export const words = (name) => name.replaceAll("_", " ");

/** A text with a capital first letter, unless it begins with a symbol or a name, such as k or amp.ch1. */
export const sentence = (text) => text.replace(/^(?:[a-z]{2,}|a(?! =))(?!\w|\.\w)/, (word) => word[0].toUpperCase() + word.slice(1));

export const percent = (share) => `${Number((100 * share).toPrecision(2))}\u00a0%`;

/** A run's number in its campaign, or else in its session. */
export const runNumber = (run) => run.campaign_run ?? run.run;

export const fixed = (value, decimals) => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");

/** An estimate, rounded to two figures of its uncertainty as the command line does it. */
export function estimate({ value, u95, unit }) {
  if (value === null) return "–";
  const tiny = value !== 0 && Math.abs(value) < 1e-4;
  let text = tiny ? value.toExponential(4) : String(Number(value.toPrecision(5)));
  if (u95 && u95 >= Math.abs(value) * 1e-9) {
    const decimals = 1 - Number(u95.toExponential(1).split("e")[1]);
    const step = 10 ** -decimals;
    const round = (x) => (decimals < 0 ? fixed(Math.round(x / step) * step, 0) : fixed(x, decimals));
    text = decimals > 9
      ? `${value.toExponential(4)} ± ${u95.toExponential(1)}`
      : `${round(value)} ± ${round(u95)}`;
  }
  return `${text} ${unitText(unit)}`.trim();
}

export function clock(seconds) {
  const whole = Math.floor(Math.abs(seconds));
  const two = (part) => String(Math.floor(part) % 60).padStart(2, "0");
  return `${seconds <= -1 ? "-" : ""}${Math.floor(whole / 3600)}:${two(whole / 60)}:${two(whole)}`;
}

export function duration(seconds) {
  if (seconds > 365 * 86400) return "1 year+";
  if (seconds >= 2 * 86400) return `${Math.floor(seconds / 86400)} days`;
  return seconds >= 7200 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 60)} min`;
}

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export const date = (iso) => DATE.format(new Date(iso));

export const conditionText = (labels) =>
  Object.entries(labels).map(([key, text]) => `${key} ${text}`).join(", ");

/** A run's two leading results as [name, estimate], with the speed, its setting, last. */
export function leading(run) {
  const [first, second] = Object.entries(run.results);
  return (first?.[0] === "speed" ? [second, first] : [first, second]).filter(Boolean);
}
