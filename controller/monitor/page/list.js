// The hump list: each cut's planned and actual speeds, and its outcome.

import { $, byName, html, percent, setAttributes, setText, tone } from "./dom.js";
import { all, one, positions } from "./store.js";

const KINDS = ["master", "group", "track"];
const PINNED_ARRIVALS = 2;
const HANDS_OFF_MS = 10000;
const NOTABLE_MISS_MPS = 0.3;

const rows = new Map();
let touchedMs = -Infinity;

for (const name of ["wheel", "pointerdown", "keydown"]) {
  $("#list-scroll").addEventListener(name, () => (touchedMs = performance.now()), { passive: true });
}

export function updateList() {
  const train = one("train");
  setText($("#train"), train ? `${train.name}, ${train.wagons} wagons` : "");
  setAttributes($("#list"), { class: positions().map(({ kind }) => `has-${kind}`).join(" ") });
  const cuts = all("cut").sort((a, b) => byName(a.cut, b.cut));
  const names = cuts.map((cut) => cut.cut);
  if (names.join() !== [...rows.keys()].join()) {
    rows.clear();
    for (const name of names) rows.set(name, newRow(name));
    $("#list tbody").replaceChildren(...rows.values());
  }
  for (const cut of cuts) fillRow(rows.get(cut.cut), cut);
  pinArrivals(cuts);
  follow(cuts);
}

/** A cut rolls for minutes, so its row has long scrolled away when its outcome comes. */
function pinArrivals(cuts) {
  const arrived = cuts.filter(({ state }) => state === "coupled" || state === "stopped");
  const latest = arrived.sort((a, b) => a.t_s - b.t_s).slice(-PINNED_ARRIVALS);
  const head = $("#list thead");
  head.replaceChildren(head.firstElementChild, ...latest.map((cut) => fillRow(newRow(cut.cut), cut)));
}

function newRow(name) {
  const speeds = KINDS.map((kind) => html("td", { class: `speed ${kind}` }, html("span"), html("b")));
  const cells = [html("td", { class: "left" }, name), html("td", { class: "left" }), html("td"), html("td")];
  return html("tr", { "data-cut": name }, ...cells, ...speeds, html("td"));
}

function fillRow(row, cut) {
  const [, wagons, mass, track, ...rest] = row.children;
  setAttributes(row, { class: cut.state });
  const first = cut.wagon_numbers.split(", ")[0];
  setText(wagons, cut.wagons > 1 ? `${first} +${cut.wagons - 1}` : cut.wagon_numbers);
  setAttributes(wagons, { title: cut.wagon_numbers });
  setText(mass, `${cut.mass_t.toFixed(0)} t`);
  const astray = cut.track !== cut.listed_track;
  setText(track, astray ? `${cut.listed_track}→${cut.track}` : cut.track);
  setAttributes(track, { class: astray ? "warn" : "", title: astray ? cut.note : "" });
  for (const [n, kind] of KINDS.entries()) {
    const [planned, actual] = [cut[`${kind}_plan_mps`], cut[`${kind}_exit_mps`]];
    setText(rest[n].firstChild, planned?.toFixed(2) ?? "");
    setText(rest[n].lastChild, actual?.toFixed(2) ?? "");
    setAttributes(rest[n].lastChild, { class: actual - planned > NOTABLE_MISS_MPS ? "warn" : "" });
  }
  const [text, attention] = outcome(cut);
  setText(rest[3], text);
  setAttributes(rest[3], { class: `left outcome ${attention}`, title: `${text} ${cut.note}`.trim() });
  return row;
}

function outcome(cut) {
  const position = one("position", cut.cut);
  if (position?.state === "stalled") return ["stalled", "stop"];
  if (cut.state === "joined") return ["joined the cut ahead", "warn"];
  if (cut.state === "stopped") return [`stopped ${cut.gap_m.toFixed(0)} m short`, ""];
  if (cut.state === "coupled") {
    if (cut.coupling_mps === null) return ["with the cut ahead", ""];
    const hard = cut.coupling_mps > one("layout")?.coupling_limit_mps;
    return [`${hard ? "hit" : "coupled"} at ${cut.coupling_mps.toFixed(1)} m/s`, hard ? "warn" : ""];
  }
  const attention = tone(cut.misroute_chance);
  if (attention) return [`misroute ${percent(cut.misroute_chance)}`, attention];
  if (cut.state === "rolling") return [position ? `rolling, ${position.speed_mps.toFixed(1)} m/s` : "rolling", ""];
  return [cut.handling === "normal" ? "on the train" : cut.handling, cut.handling === "no-hump" ? "warn" : ""];
}

/** Keeps the cuts about the crest in view, unless the user is reading elsewhere. */
function follow(cuts) {
  if (!cuts.length || performance.now() - touchedMs < HANDS_OFF_MS) return;
  const next = cuts.findIndex((cut) => cut.state === "waiting");
  const row = rows.get(cuts.at(next).cut);
  const box = $("#list-scroll");
  const height = row.getBoundingClientRect().height;
  // Whole rows, so that none hides half beneath the heading.
  box.scrollTop = height * Math.ceil((row.offsetTop + height - box.clientHeight) / height);
}
