// The cuts on the yard, moved on at every frame.

import { $, classes, setAttributes, setText, svg } from "./dom.js";
import { APPROACH_M } from "./geometry.js";
import { all, frontM, one } from "./store.js";
import { geometry } from "./yard.js";

/** Until a cut is this far into its track, its name goes ahead of it, and then behind. */
const NEAR_THROAT_M = 30;

const shown = new Map();

export function moveCuts() {
  const present = all("position").filter(
    (cut) => geometry?.routes.has(cut.track) && cut.front_m > APPROACH_M,
  );
  for (const [name, group] of shown) {
    if (!present.some((cut) => cut.cut === name)) {
      group.remove();
      shown.delete(name);
    }
  }
  const alarmed = new Set(all("alarm").map((alarm) => alarm.subject));
  const next = present.filter((cut) => cut.state === "pushed").sort((a, b) => b.front_m - a.front_m)[0];
  for (const cut of present) {
    if (!shown.has(cut.cut)) {
      shown.set(cut.cut, svg("g", { "data-cut": cut.cut }, svg("path"), svg("text", { class: "halo" })));
      $("#cuts").append(shown.get(cut.cut));
    }
    const group = shown.get(cut.cut);
    setAttributes(group, { class: classes({ cut, [cut.state]: true, alarm: alarmed.has(cut.cut) }) });
    place(group, cut, cut.state === "pushed" ? cut === next : !isCrowded(cut, present));
  }
}

/** On its sorting track, another cut follows so closely that its name would cover that one. */
function isCrowded(cut, others) {
  const roomPx = (other) => geometry.x(cut.front_m - cut.length_m) - geometry.x(other.front_m);
  const follows = (other) => other.track === cut.track && other.front_m < cut.front_m;
  const names = (other) => (other.front_m - other.length_m < geometry.throatM + NEAR_THROAT_M ? 2 : 1);
  return (
    cut.front_m > geometry.throatM &&
    others.some((other) => follows(other) && roomPx(other) < 3 * geometry.label * names(other))
  );
}

function place({ firstChild: path, lastChild: label }, cut, named) {
  const [g, legs] = [geometry, geometry.routes.get(cut.track)];
  const headM = frontM(cut);
  const wagons = one("cut", cut.cut)?.wagons || 1;
  const eachM = cut.length_m / wagons;
  const parts = Array.from({ length: wagons }, (_, n) => {
    const rearM = headM - (n + 1) * eachM;
    return g.path(legs, rearM + (n === wagons - 1 ? 0.2 : 0.1) * eachM, rearM + eachM, headM < g.throatM ? 8 : 1);
  });
  setAttributes(path, { d: parts.join("") });

  // Among the switches a name rides above its cut. On a sorting track there is room only in line.
  const [headX, headY] = g.point(legs, headM);
  const inTrack = headM > g.bendsM.get(legs.at(-1)) + 10;
  const descends = g.point(legs, headM - Math.min(cut.length_m, 35))[1] < headY - g.wagon;
  const clear = g.wagon + 0.55 * g.label;
  const [x, y, anchor] =
    cut.state === "pushed" ? [Math.max(headX, 5.5 * g.rem), headY + clear, "end"]
    : !inTrack ? [headX, headY - clear, descends ? "" : "end"]
    : headM - cut.length_m < g.throatM + NEAR_THROAT_M ? [headX + 5, headY, ""]
    : [g.x(headM - cut.length_m) - 4, headY, "end"];
  setText(label, !named ? "" : inTrack ? cut.cut : `${cut.cut} → ${cut.track}`);
  setAttributes(label, { x: x.toFixed(1), y: y.toFixed(1), class: `halo ${anchor}` });
}
