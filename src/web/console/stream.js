// Follows what the daemon publishes, and connects again whenever the link breaks.

import * as api from "./api.js";
import { showLink } from "./page.js";
import { setClock } from "./time.js";

/** @import { Message } from "./types.js" */

/** The daemon sends its status every second; this much silence means that the link is gone. */
const SILENCE_MS = 5000;
const SILENCE_CHECK_MS = 500;
/** Soon enough that a restart is hardly noticed, without hammering a daemon that is down. */
const RECONNECT_MS = 1000;

/**
 * @param {number} milliseconds
 * @returns {Promise<void>}
 */
export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/**
 * Never returns.
 * @param {() => Promise<void>} catchUp Called whenever the stream begins anew, since messages may have been missed.
 * @param {(message: Message) => void} onMessage
 */
export async function follow(catchUp, onMessage) {
  for (;;) {
    try {
      await followUntilBroken(catchUp, onMessage);
    } catch {
      // Whatever went wrong, the cure is to connect again.
    }
    showLink("Disconnected: what you see may be out of date. Reconnecting…");
    await sleep(RECONNECT_MS);
  }
}

/**
 * @param {() => Promise<void>} catchUp
 * @param {(message: Message) => void} onMessage
 */
async function followUntilBroken(catchUp, onMessage) {
  const connection = new AbortController();
  let heardAt = performance.now();
  const watchdog = setInterval(() => {
    // The time that a person takes to type a token is not the daemon's silence.
    if (api.isAskingForToken()) heardAt = performance.now();
    if (performance.now() - heardAt > SILENCE_MS) connection.abort();
  }, SILENCE_CHECK_MS);

  let caughtUp = false;
  let trouble = null;
  try {
    for await (const message of messages(connection.signal)) {
      if (message.topic === "status") {
        setClock(message.body);
        trouble = message.body.trouble;
      }
      if (!caughtUp) await catchUp();
      caughtUp = true;
      heardAt = performance.now();
      showLink(trouble && `Stale: ${trouble}`);
      onMessage(message);
    }
  } finally {
    clearInterval(watchdog);
    connection.abort();
  }
}

/**
 * Reads server-sent events. The browser's own `EventSource` cannot send a token.
 * @param {AbortSignal} signal
 */
async function* messages(signal) {
  const response = await api.stream(signal);
  if (!response.body) return;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (;;) {
    const chunk = await reader.read();
    if (chunk.done) return;
    const events = (unfinished + chunk.value).split("\n\n");
    unfinished = events.pop() ?? "";
    yield* events.map(parsed);
  }
}

/** @param {string} event Its lines, each "name: value". */
function parsed(event) {
  const lines = event.split("\n");
  const topic = field(lines, "event");
  return /** @type {Message} */ ({ topic, body: JSON.parse(field(lines, "data")) });
}

/**
 * @param {string[]} lines
 * @param {string} name
 */
function field(lines, name) {
  const prefix = `${name}:`;
  const line = lines.find((each) => each.startsWith(prefix));
  if (!line) throw new Error(`An event has no ${name}.`);
  return line.slice(prefix.length).trimStart();
}
