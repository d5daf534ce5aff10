// The JSON API. A refusal becomes an Error with the recorder's own message.

import { withProgress } from "./progress.js";

const COMMAND_TIMEOUT_MS = 60_000;

async function request(path, options = {}) {
  let response;
  try {
    response = await fetch(`/api/${path}`, options);
  } catch {
    throw new Error(`tankdaq did not answer.${options.method ? " See in the log whether this was done." : ""}`);
  }
  if (response.ok) return response;
  const { error } = await response.json();
  throw new Error(error.replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase()));
}

const query = (parameters) => (parameters ? `?${new URLSearchParams(parameters)}` : "");

export const get = async (path, parameters) => (await request(path + query(parameters))).json();

/** Gives the answer to a request that a person is waiting for, and shows `task` if it is slow. */
const answer = (task, path, options) =>
  withProgress(task, async (headers) => (await request(path, { ...options, headers })).json());

export const getAndWait = (task, path, parameters) => answer(task, path + query(parameters));

export function send(method, path, body, parameters) {
  const signal = AbortSignal.timeout(COMMAND_TIMEOUT_MS);
  return answer("Working", path + query(parameters), { method, body, signal });
}

/** A request that may take minutes, such as a correction. */
export const sendAndWait = (path, body) => answer("Working", path, { method: "POST", body: JSON.stringify(body) });

export const campaignPath = ({ campaign }) => `campaigns/${encodeURIComponent(campaign)}`;

export const command = (session, name, parameters = {}) =>
  send("POST", `sessions/${session}/${name}`, JSON.stringify(parameters));

export async function download(path, parameters) {
  const [response, blob] = await withProgress("Writing the file", async (headers) => {
    const answered = await request(path + query(parameters), { headers });
    return [answered, await answered.blob()];
  });
  const name = response.headers.get("Content-Disposition").match(/filename(?:="|\*=utf-8'')([^"]+)/);
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: decodeURIComponent(name[1]) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
