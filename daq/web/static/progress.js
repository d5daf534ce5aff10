// The bar that shows how far a slow request has come. Quick requests never show it.

import { el, setText } from "./dom.js";

const DELAY_MS = 1200;
const POLL_MS = 400;

const waiting = new Set();
const [words, bar] = [el("span"), el("progress", { max: 1, ariaLabel: "Part that is done" })];
// A popover lies above an open dialog.
const node = el("div", { id: "progress", role: "status", popover: "manual", hidden: true }, words, bar);
document.body.append(node);

/** Shows the request that has waited longest. */
function show() {
  const [first] = waiting;
  node.hidden = !first;
  node.togglePopover?.(Boolean(first));
  if (!first) return;
  const known = first.share !== null;
  setText(words, `${first.task}…${known ? ` ${Math.floor(100 * first.share)}\u00a0%` : ""}`);
  if (known) bar.value = first.share;
  else bar.removeAttribute("value");
}

/** Gives the result of `work`, which must send the headers that it is given with its request. */
export async function withProgress(task, work) {
  const [id, own] = [Math.random().toString(36).slice(2), { task, share: null }];
  let timer = setTimeout(poll, DELAY_MS);

  async function poll() {
    waiting.add(own);
    show();
    const found = await fetch(`/api/progress/${id}`).then((response) => response.json()).catch(() => ({}));
    if (!waiting.has(own)) return;
    Object.assign(own, { task: found.task ?? task, share: found.share ?? null });
    show();
    timer = setTimeout(poll, POLL_MS);
  }

  try {
    return await work({ "Progress-Id": id });
  } finally {
    clearTimeout(timer);
    waiting.delete(own);
    show();
  }
}
