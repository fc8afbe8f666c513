// The latest message of each topic, the cuts' trails, and a smooth copy of the plant's clock.

const STALE_S = 3;
const KEPT_EVENTS = 300;
const TRAIL_S = 120;
const RECONNECT_MS = 1000;

const state = new Map();
let changed = new Set();
/** The last few. Their median ignores a hiccup. */
let paces = [];
let frame = null;
let framedMs = 0;

export const events = [];
/** By cut: [time, front, length]. */
export const trails = new Map();
export const clock = { nowS: 0, pace: 0, newestS: 0, heardMs: 0, tickedMs: 0 };

export const all = (kind) => [...(state.get(kind)?.values() ?? [])];
export const one = (kind, subject = "yard") => state.get(kind)?.get(String(subject));

/** Gives a test for whether any of some kinds has changed since the last call. */
export function takeChanges() {
  const taken = changed;
  changed = new Set();
  return (...kinds) => taken.has("all") || kinds.some((kind) => taken.has(kind));
}

export function connect() {
  const socket = new WebSocket(new URL("news", location.href).href.replace(/^http/, "ws"));
  socket.onmessage = (message) => take(JSON.parse(message.data));
  socket.onclose = () => setTimeout(connect, RECONNECT_MS);
}

function take(next) {
  [frame, framedMs] = [next, performance.now()];
  if (frame.afresh) {
    state.clear();
    trails.clear();
    events.length = clock.newestS = 0;
    for (const [cut, trail] of Object.entries(frame.trails)) trails.set(cut, trail);
    changed.add("all");
  }
  for (const [kind, subject, payload] of frame.state) {
    if (!state.has(kind)) state.set(kind, new Map());
    if (payload) state.get(kind).set(subject, payload);
    else state.get(kind).delete(subject);
    changed.add(kind);
    if (payload?.t_s > clock.newestS) [clock.newestS, clock.heardMs] = [payload.t_s, framedMs];
    if (payload && kind === "health") paces = [...paces.slice(-2), payload.times_real_time];
    if (payload && kind === "position") extendTrail(payload);
  }
  for (const [cut, trail] of trails) {
    if (trail.at(-1)[0] < clock.newestS - TRAIL_S && !one("position", cut)) trails.delete(cut);
  }
  if (frame.events.length) changed.add("events");
  events.push(...frame.events);
  events.splice(0, events.length - KEPT_EVENTS);
}

function extendTrail({ cut, t_s, front_m, length_m }) {
  const trail = trails.get(cut) ?? [];
  trail.push([t_s, front_m, length_m]);
  while (trail[0][0] < t_s - TRAIL_S) trail.shift();
  trails.set(cut, trail);
}

/** Runs at the plant's pace between messages, and is drawn gently towards what they say. */
export function tick(nowMs, live) {
  const stepS = Math.min((nowMs - clock.tickedMs) / 1000, 0.5);
  const silentS = (nowMs - clock.heardMs) / 1000;
  clock.tickedMs = nowMs;
  clock.pace = live ? ([...paces].sort((a, b) => a - b)[paces.length >> 1] ?? 1) : 0;
  const aimS = clock.newestS + clock.pace * Math.min(silentS, 1.2);
  const missS = aimS - clock.nowS;
  const pulledS = (clock.pace + 2 * missS) * stepS;
  const isNear = live && Math.abs(missS) < 2 + 2 * clock.pace;
  clock.nowS += isNear ? Math.max(pulledS, 0) : missS;
}

/** Where a cut is by now, if it has kept its speed. */
export function frontM(position) {
  const aheadS = Math.min(clock.nowS - position.t_s, 1 + clock.pace / 2);
  return position.front_m + position.speed_mps * aheadS;
}

/** Whether what the page shows can be trusted, as [link, headline, explanation]. */
export function link(nowMs) {
  const silentS = (nowMs - framedMs) / 1000;
  if (!frame) return ["waiting", "Connecting", ""];
  const status = one("status");
  const ageS = (frame.age_s ?? 0) + silentS;
  const stale = (why) => ["stale", "Stale data", why];
  if (silentS > STALE_S) return stale(`No news from the monitor for ${silentS.toFixed(0)} s.`);
  if (frame.trouble) return stale(`No news: ${frame.trouble}.`);
  if (!status) return ["waiting", "Waiting", "No controller has announced itself to the broker."];
  if (status.reason === "ended") return ["ended", "Offline", "The run has ended."];
  if (!status.online) return stale("The controller is offline: its connection was lost.");
  if (!one("mode")) return ["waiting", "Starting", "The first start on a machine compiles for about a minute."];
  if (frame.age_s === null) return stale("Nothing live has come from the controller yet.");
  if (ageS > STALE_S) return stale(`No news from the controller for ${ageS.toFixed(0)} s.`);
  return ["live", "", ""];
}

/** The legs from the crest to a track. */
export function route(track) {
  const legs = [];
  for (let leg = one("leg", track); leg && !legs.includes(leg); leg = leg.parent && one("leg", leg.parent)) {
    legs.unshift(leg);
  }
  return legs;
}

/** Where each kind of braking position begins and ends, on any route. */
export function positions() {
  return ["master", "group", "track"].flatMap((kind) => {
    const sites = all("site").filter((site) => site.position === kind);
    const fromM = Math.min(...sites.map((site) => site.at_m));
    const toM = Math.max(...sites.map((site) => site.end_m));
    return sites.length ? [{ kind, fromM, toM }] : [];
  });
}

export const tracks = () =>
  all("leg").filter((leg) => leg.ends_in === "track").sort((a, b) => a.row - b.row);
