// The operator's commands, and faults for the simulated rig.

import { $, byName, html, setAttributes, setText } from "./dom.js";
import { all, one, route, tracks } from "./store.js";

const NEXT = "";
/** One that shows at once, and that the yard gets over. */
const FIRST_FAULT = "radar_dropout";

let token = sessionStorage.getItem("token");
let onUnlock = () => {};

export const mayCommand = () => Boolean(token && one("status")?.commands);

export function startControls(whenUnlocked) {
  onUnlock = whenUnlocked;
  takeTokenFromAddress();
  addEventListener("hashchange", takeTokenFromAddress);
  onSubmit("#unlock", (form) => setToken(form.token.value.trim()));
  onSubmit("#push", () => send("set_push_speed", { speed_mps: $("#push-speed").valueAsNumber }));
  $("#auto").onclick = () => send("set_push_speed", { speed_mps: "auto" });
  $("#hold").onclick = () => send("hold");
  $("#resume").onclick = () => send("resume");
  $("#block").onclick = () => send("block_track", { track: $("#track").value });
  $("#free").onclick = () => send("free_track", { track: $("#track").value });
  $("#inject").onclick = inject;
  $("#fault").onchange = () => show(offerTargets()?.does ?? "");
  $("#target").onfocus = offerTargets;
  $("#plant").onclick = ({ target }) => {
    $("#track").value = target.closest("[data-track]")?.dataset.track ?? $("#track").value;
  };
}

function onSubmit(selector, handle) {
  $(selector).onsubmit = (event) => {
    event.preventDefault();
    handle(event.target);
  };
}

/** And hides it, for the address of a wall display is there for all to read. */
function takeTokenFromAddress() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!given) return;
  history.replaceState(null, "", location.pathname);
  setToken(given);
}

function setToken(given) {
  token = given;
  sessionStorage.setItem("token", given);
  $("#unlock").reset();
  show("");
  onUnlock();
}

export async function send(kind, fields = {}) {
  const name = kind[0].toUpperCase() + kind.slice(1).replaceAll("_", " ");
  show(`${name}…`);
  try {
    const response = await fetch(`command/${kind}`, {
      method: "POST",
      headers: { Authorization: `Bearer ${encodeURIComponent(token)}` },
      body: JSON.stringify({ ...fields, run: one("status").run }),
    });
    if (response.status === 401) setToken("");
    if (!response.ok) return show(await response.text(), true);
    const { accepted, reason } = await response.json();
    show(accepted ? `${reason || `${name}: done`}.` : `${name}: ${reason}`, !accepted);
  } catch {
    show("The monitor cannot be reached.", true);
  }
}

function show(text, refused = false) {
  setText($("#answer"), text);
  setAttributes($("#answer"), { class: refused ? "warn" : "", title: text });
}

export function updateControls(live) {
  const allowed = Boolean(one("status")?.commands);
  $("#unlock").hidden = !allowed || Boolean(token);
  $("#controls").hidden = !mayCommand();
  for (const control of document.querySelectorAll("#controls, #alarms button")) control.disabled = !live;
  setText($("#control-note"), allowed ? (token ? "" : "locked") : "the controller takes no commands");
}

export function offerChoices() {
  const layout = one("layout");
  if (layout) {
    const { push_min_mps: min, push_max_mps: max, push_normal_mps: value } = layout;
    setAttributes($("#push-speed"), { min, max, value });
  }
  offer($("#track"), tracks().map(({ leg }) => [leg, leg]));
  const faults = all("fault").map(({ fault }) => [fault, fault.replaceAll("_", " ")]).sort();
  offer($("#fault"), faults, $("#fault").value || FIRST_FAULT);
  for (const row of document.querySelectorAll(".rig")) row.hidden = !faults.length;
  offerTargets();
}

function offer(select, choices, chosen = select.value) {
  select.replaceChildren(...choices.map(([value, text]) => html("option", { value }, text)));
  if (choices.some(([value]) => value === chosen)) select.value = chosen;
}

function offerTargets() {
  const fault = one("fault", $("#fault").value);
  const usual = { cut: "the next cut", null: "the whole yard" }[fault?.strikes] ?? "the next route";
  const targets = targetsOf(fault?.strikes, all("leg")).sort(byName);
  offer($("#target"), [[NEXT, usual], ...targets.map((name) => [name, name])]);
  $("#duration").disabled = !fault?.lasts;
  return fault;
}

/** Some faults can strike only a cut that has not reached the crest. */
const cutsToCome = () =>
  all("cut")
    .filter(({ cut, state }) => state === "waiting" && !(one("position", cut)?.front_m > -10))
    .sort((a, b) => byName(a.cut, b.cut));

function targetsOf(strikes, legs) {
  const named = (kind) => legs.filter((leg) => leg.ends_in === kind).map((leg) => leg.leg);
  const sites = legs.flatMap(({ leg }) => all("site").filter((site) => site.leg === leg));
  const retarders = sites.sort((a, b) => a.at_m - b.at_m).map((site) => site.retarder);
  const sensors = [...named("switch"), ...retarders].flatMap((name) => [`${name}.in`, `${name}.out`]);
  const cuts = cutsToCome().map((cut) => cut.cut);
  // The last switch first: a fault there costs the yard least.
  const switches = named("switch").reverse();
  const kinds = { cut: cuts, switch: switches, track: named("track"), retarder: retarders, "wheel sensor": sensors };
  return kinds[strikes] ?? [];
}

function inject() {
  const { fault, strikes, lasts } = one("fault", $("#fault").value);
  const target = $("#target").value || targetsOf(strikes, route(cutsToCome()[0]?.track))[0];
  if (strikes && !target) return show("No cut is to come. Wait for the next train.", true);
  send("inject_fault", { fault, target, duration_s: lasts ? Number($("#duration").value) : null });
}
