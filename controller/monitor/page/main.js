// Paints each frame: the cuts always, the rest only when it has moved or its topics have changed.

import { offerChoices, startControls, updateControls } from "./controls.js";
import { moveCuts } from "./cuts.js";
import { diagramHasMoved, drawDiagram, fitDiagram } from "./diagram.js";
import { $ } from "./dom.js";
import { updateList } from "./list.js";
import { updateAlarms, updateFigures, updateHeader, updateLog, updatePlan } from "./panels.js";
import { connect, link, takeChanges, tick } from "./store.js";
import * as yard from "./yard.js";

/** Figures that change faster than this cannot be read. */
const TEXT_MS = 250;

/** The kinds of topic that each panel shows. */
const PANELS = [
  [updateList, "cut", "train", "position", "site"],
  [updateFigures, "figures", "push", "cut"],
  [updatePlan, "plan", "pair", "health"],
  [updateAlarms, "alarm", "status"],
  [updateLog, "events"],
  [offerChoices, "layout", "leg", "fault"],
];

const due = new Set();
/** One panel is written in each frame, since all at once would make the cuts stutter. */
let queued = [];
let resized = true;
let writtenMs = 0;

function paint() {
  requestAnimationFrame(paint);
  const [nowMs, changed] = [performance.now(), takeChanges()];
  const trust = link(nowMs);
  const live = trust[0] === "live";
  const writes = nowMs - writtenMs > TEXT_MS;
  tick(nowMs, live);
  const anew = resized || changed("leg", "site");
  if (anew) {
    resized = false;
    yard.draw();
    fitDiagram();
  }
  if (anew || changed("switch", "retarder", "track", "alarm", "wind")) yard.update();
  if (anew || live || writes) moveCuts();
  if (anew || writes || diagramHasMoved()) drawDiagram();
  for (const [update, ...kinds] of PANELS) if (anew || changed(...kinds)) due.add(update);
  if (writes) {
    writtenMs = nowMs;
    updateHeader(trust);
    queued = [...due];
  }
  const update = queued.shift();
  if (due.delete(update)) update();
  if (writes || update) updateControls(live);
}

const sizes = new ResizeObserver(() => (resized = true));
sizes.observe($("#yard"));
sizes.observe($("#diagram"));
startControls(() => due.add(updateAlarms));
connect();
paint();
