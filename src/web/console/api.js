// The daemon's HTTP API, and a stream of its changes that mends itself.

import { ask, byId, el } from "./dom.js";

/** The daemon sends its status every second; this much silence means that the link is gone. */
const SILENCE_MS = 5000;

let asking;
let status;

async function askForToken(why) {
  const field = el("input", { type: "password", required: true, ariaLabel: "Token" });
  if (!(await ask("Access token", [el("p", {}, why), field], { ok: "Use it" }))) throw new Error(why);
  localStorage.setItem("token", field.value.trim());
}

async function call(path, options = {}) {
  const token = localStorage.getItem("token");
  const response = await fetch(`api/${path}`, { ...options, headers: token ? { Authorization: `Bearer ${token}` } : {} });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  const why = body.error ?? body.results?.[0]?.reason ?? response.statusText;
  if (response.status !== 401 && !(response.status === 403 && token)) throw new Error(why);
  await (asking ??= askForToken(why).finally(() => (asking = undefined)));
  return call(path, options);
}

export const get = async (path) => (await call(path)).json();

export const post = async (path, body) => (await call(path, { method: "POST", body: JSON.stringify(body) })).json();

/** The daemon's now, since a tablet's own clock may be anything. */
export const now = () => Date.parse(status.now) + (status.clock === "wall" ? performance.now() - status.heardAt : 0);

/** Returns the event's id. If the answer is lost the event goes again, which its id makes safe. */
export async function send(channel, sender, fields) {
  const id = crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);
  const event = { id, at: new Date(now()).toISOString(), ...fields };
  const attempt = () => post(`events/${channel}/${encodeURIComponent(sender)}`, event);
  await attempt().catch((error) => (error instanceof TypeError ? attempt() : Promise.reject(error)));
  return id;
}

function showLink(trouble) {
  document.body.classList.toggle("stale", Boolean(trouble));
  const text = trouble ? `⚠ ${trouble}` : "● Live";
  if (byId("link").textContent !== text) byId("link").textContent = text;
}

async function* events(signal) {
  const reader = (await call("stream", { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", chunk; !(chunk = await reader.read()).done; ) {
    const blocks = (rest + chunk.value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) yield [/^event: ?(.*)/m.exec(block)[1], JSON.parse(/^data: ?(.*)/ms.exec(block)[1].split("\n")[0])];
  }
}

/** Calls `catchUp` whenever the stream begins anew, and `onMessage` for all that follows. */
export async function follow(catchUp, onMessage) {
  for (;;) {
    const abort = new AbortController();
    let heardAt = performance.now();
    const watchdog = setInterval(() => {
      if (asking) heardAt = performance.now();
      if (performance.now() - heardAt > SILENCE_MS) abort.abort();
    }, 500);
    try {
      let fresh = true;
      for await (const [topic, message] of events(abort.signal)) {
        if (topic === "status") status = { ...message, heardAt: performance.now() };
        if (fresh) await catchUp();
        fresh = false;
        heardAt = performance.now();
        showLink(status.trouble && `Stale: ${status.trouble}`);
        onMessage(topic, message);
      }
    } catch {
      // Whatever went wrong, the cure is to connect again.
    }
    clearInterval(watchdog);
    abort.abort();
    showLink("Disconnected: what you see may be out of date. Reconnecting…");
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}
