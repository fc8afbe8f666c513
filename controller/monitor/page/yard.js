// The plant: legs, switches, retarders and tracks. `draw` builds it, and `update` keeps it true.

import { $, classes, fixed, rem, setAttributes, setText, svg } from "./dom.js";
import { APPROACH_M, Geometry } from "./geometry.js";
import { all, one, positions, route, tracks } from "./store.js";

const LEAST_PITCH_REM = 0.8;
/** Each column's heading, and how far it ends beyond the tracks, in rem. */
const COLUMNS = [["track", 2.6], ["wagons", 6], ["wagon·h", 9.8], ["full in", 13.6]];

export let geometry = null;
let painters = [];

export function draw() {
  const box = $("#yard");
  box.style.minHeight = `${(tracks().length * LEAST_PITCH_REM + 4) * rem()}px`;
  geometry = tracks().length && positions().length ? new Geometry(box.clientWidth, box.clientHeight) : null;
  painters = [];
  if (!geometry) return $("#plant").replaceChildren();
  box.style.setProperty("--wagon", `${geometry.wagon}px`);
  box.style.setProperty("--label", `${geometry.label}px`);
  box.style.setProperty("--gap", `${0.9 * geometry.rem}px`);
  const legs = all("leg");
  const crestRow = legs.find((leg) => !leg.parent)?.row;
  $("#legend").className = crestRow > 0.6 * tracks().length ? "high" : "low";
  $("#plant").replaceChildren(
    ...backdrop(),
    ...all("site").filter((site) => one("leg", site.leg)).map(drawRetarder),
    ...legs.map(drawLeg),
    ...legs.map((leg) => (leg.ends_in === "switch" ? drawSwitch(leg) : drawTrack(leg))),
  );
}

export function update() {
  const alarmed = new Set(all("alarm").map((alarm) => alarm.subject));
  for (const paint of painters) paint(alarmed);
}

function backdrop() {
  const g = geometry;
  const heading = (x, y, text, anchor = "middle") => svg("text", { x, y, class: `heading ${anchor}` }, text);
  const [above, below] = [g.top - g.rem, g.bottom + 0.85 * g.rem];
  const marksM = [...ticks(0, g.throatM, 5), ...ticks(g.throatM * 1.25, g.endM, 3)];
  const wind = heading(g.left, above, "", "");
  painters.push(() => setText(wind, windText(one("wind"))));
  return [
    wind,
    ...positions().flatMap(({ kind, fromM, toM }) => {
      const [x, width] = [g.x(fromM) - 3, g.x(toM) - g.x(fromM) + 6];
      const band = svg("rect", { x, width, y: g.top, height: g.bottom - g.top, class: "band" });
      return [band, heading(x + width / 2, above, `${kind} retarders`)];
    }),
    svg("path", { d: `M${g.x(0)},${g.top}V${g.bottom}`, class: "rule" }),
    ...marksM.map((atM) => heading(g.x(atM), below, atM ? `${atM} m` : "crest")),
    heading((g.x(g.throatM) + g.right) / 2, above, "sorting tracks"),
    ...COLUMNS.map(([name, at]) => heading(g.right + at * g.rem, above, name, "end")),
  ];
}

/** At most about `count` round numbers. */
export function ticks(from, to, count) {
  const rough = Math.max(to - from, 1) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((n) => n * power >= rough);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, n) => (first + n) * step);
}

function windText(wind) {
  if (!wind || wind.wind_mps < 0.5) return wind ? "no wind" : "";
  const from = wind.wind_angle_deg < 60 ? "head" : wind.wind_angle_deg > 120 ? "tail" : "side";
  return `${from} wind ${wind.wind_mps.toFixed(0)} m/s`;
}

function drawLeg(leg) {
  const [g, legs] = [geometry, route(leg.leg)];
  const curve = g.path(legs, leg.parent ? leg.from_m : APPROACH_M, g.bendsM.get(leg), 16);
  const path = svg("path", { d: `${curve}H${g.x(leg.to_m)}` });
  const isSet = (part) => !part.parent || one("switch", part.parent)?.side === part.side;
  painters.push(() => {
    const blocked = one("track", leg.leg)?.blocked;
    setAttributes(path, { class: classes({ leg, open: !isSet(leg), lined: legs.every(isSet), blocked }) });
  });
  return path;
}

function drawSwitch({ leg: name, to_m, row }) {
  const g = geometry;
  const [x, y] = [g.x(to_m), g.y(row)];
  // The name stands in the fork if there is room, or else above.
  const rows = all("leg").filter((leg) => leg.parent === name).map((leg) => leg.row);
  const narrow = (Math.max(...rows) - Math.min(...rows)) * g.pitch < 3 * g.label;
  const place = narrow ? { x, y: y - 0.85 * g.label, class: "middle" } : { x: x + 1.2 * g.rem, y };
  const dot = svg("circle", { cx: x, cy: y, r: 0.45 * g.wagon });
  const group = svg("g", { "data-switch": name }, dot, svg("text", place, name));
  painters.push((alarmed) => {
    const state = one("switch", name);
    const alarm = state?.in_service === false || hasAlarm(alarmed, name);
    const moving = state?.side === null;
    setAttributes(group, { class: classes({ switch: true, occupied: state?.occupied, moving, alarm }) });
  });
  return group;
}

/** On the device itself, or on one of its wheel sensors. */
const hasAlarm = (alarmed, name) => ["", ".in", ".out"].some((end) => alarmed.has(name + end));

function drawRetarder(site) {
  const g = geometry;
  const [from, to, y] = [g.x(site.at_m), g.x(site.end_m), g.y(one("leg", site.leg).row)];
  const reach = Math.min(g.wagon, 0.41 * g.pitch);
  const target = svg("text", { x: (from + to) / 2, y: y + reach + 0.8 * g.label, class: "target middle" });
  const beams = svg("rect", { x: from, y: y - reach, width: to - from, height: 2 * reach, rx: 0.2 * reach });
  const group = svg("g", { "data-retarder": site.retarder }, svg("title"), beams, target);
  // A position's target stands beneath its last retarder. Between the tracks there is no room.
  const showsTarget = site.position !== "track" && !all("site").some(
    (other) => other.leg === site.leg && other.position === site.position && other.at_m > site.at_m,
  );
  painters.push((alarmed) => {
    const { stage = 0, target_mps = null } = one("retarder", site.retarder) ?? {};
    const alarm = hasAlarm(alarmed, site.retarder);
    setAttributes(group, { class: classes({ retarder: true, gripping: stage, alarm }) });
    group.style.setProperty("--grip", `${40 + (60 * stage) / site.stages}%`);
    setText(group.firstChild, `${site.retarder}: stage ${stage} of ${site.stages}`);
    setText(target, showsTarget && target_mps !== null ? target_mps.toFixed(1) : "");
  });
  return group;
}

function drawTrack({ leg: name, to_m, row }) {
  const [g, y] = [geometry, geometry.y(row)];
  const onRoute = new Set(route(name).map((leg) => leg.leg));
  const bowlM = Math.max(0, ...all("site").filter((s) => onRoute.has(s.leg)).map((s) => s.end_m));
  const bar = (kind) => svg("rect", { y: y - g.wagon / 2, height: g.wagon, class: kind });
  const [spread, nearest, standing] = [bar("spread"), bar("standing"), bar("standing")];
  const cells = COLUMNS.map(([, at], n) =>
    svg("text", { x: g.right + at * g.rem, y, class: `end ${["name", "", "", "forecast"][n]}` }),
  );
  const hit = { x: g.x(bowlM), y: y - g.pitch / 2, width: "100%", height: g.pitch, class: "hit" };
  const group = svg("g", { "data-track": name }, svg("title", {}, `Track ${name}`), spread, nearest, standing, ...cells, svg("rect", hit));
  const span = (rect, fromM, toM) =>
    setAttributes(rect, { x: g.x(fromM), width: Math.max(g.x(Math.min(toM, to_m)) - g.x(fromM), 0) });
  cells[0].textContent = name.length > 5 ? `…${name.slice(-4)}` : name;
  painters.push((alarmed) => {
    const track = one("track", name);
    if (!track) return;
    // The wagons are drawn closed up, and the gaps among them as a darker stretch.
    const rearM = bowlM + track.free_m;
    span(spread, rearM, to_m);
    span(nearest, rearM, rearM + 14);
    span(standing, Math.max(to_m - track.fill * (to_m - bowlM), rearM), to_m);
    [track.wagons, fixed(track.wagon_hours, 1), forecast(track)].forEach((text, n) => setText(cells[n + 1], text));
    const alarm = track.blocked || alarmed.has(name);
    setAttributes(group, { class: classes({ track, alarm, complete: track.complete_in_s === 0 }) });
  });
  return group;
}

function forecast({ blocked, complete_in_s: inS }) {
  if (blocked) return "blocked";
  if (inS === null) return "–";
  if (inS === 0) return "full";
  return inS < 3600 ? `${Math.ceil(inS / 60)} min` : `${(inS / 3600).toFixed(inS < 36000 ? 1 : 0)} h`;
}
