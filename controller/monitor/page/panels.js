// The header, the plan, the alarms and the events.

import { mayCommand, send } from "./controls.js";
import { $, clockTime, fixed, html, percent, setAttributes, setText, tone } from "./dom.js";
import { all, clock, events, one } from "./store.js";

const SHOWN_EVENTS = 40;
const TIGHT_S = 5;
const URGENCY = ["stop", "hold", "degrade", "note"];
const PARTINGS = { switch: "", retarder: "", catch_up: "catch-up ", side: "fouling " };

/** Those of the table, so that the diagram's letters agree with it. */
export let shownPairs = [];

export function updateHeader([link, headline, explanation]) {
  const mode = link === "live" ? one("mode") : null;
  const name = one("layout")?.name ?? "humpctl";
  setAttributes(document.body, { "data-link": link });
  setText($("#banner strong"), headline);
  setText($("#banner span"), explanation);
  setText($("#name"), name);
  setText($("title"), `${name}: ${mode?.mode ?? headline.toLowerCase()}`);
  setText($("#mode"), mode?.mode ?? "");
  setAttributes($("#mode"), { class: mode?.mode ?? "" });
  setText($("#reason"), mode?.reason ?? "");
  const pace = Math.abs(clock.pace - 1) > 0.3 && clock.pace ? `, ×${clock.pace.toFixed(clock.pace < 2 ? 1 : 0)}` : "";
  setText($("#clock"), `${clockTime(Math.max(clock.nowS, 0))}${mode ? ` live${pace}` : ""}`);
}

export function updateFigures() {
  const [push, run] = [one("push") ?? {}, one("figures") ?? {}];
  const train = one("train");
  const released = all("cut").filter((cut) => cut.train === train?.train && cut.state !== "waiting");
  const share = run.safe_coupling_share;
  const figures = [
    ["Push", fixed(push.push_mps, 2), "m/s"],
    ["Over the crest", train ? released.length : "–", `of ${train?.cuts ?? 0} cuts`],
    ["Sorted", fixed(run.wagons, 0), "wagons"],
    ["Misrouted", fixed(run.misrouted_cuts, 0), `of ${run.cuts ?? 0}`, run.misrouted_cuts],
    ["Safe couplings", fixed(share && 100 * share, 0), "%"],
    ["Gap per wagon", fixed(run.gap_m_per_wagon, 0), "m"],
    ["Exit error, rms", fixed(run.exit_error_rms_mps, 2), "m/s"],
  ];
  $("#figures").replaceChildren(
    ...figures.map(([name, value, unit, warn]) => {
      const figure = html("dd", { class: warn ? "warn" : "" }, value, html("small", {}, unit));
      return html("div", {}, html("dt", {}, name), figure);
    }),
  );
}

/** Worst first. The worst of each of the first few pairs of cuts has a letter for the diagram. */
function comingPairs() {
  const pairs = all("pair").filter((pair) => pair.due_s > clock.newestS).sort((a, b) => a.rank - b.rank);
  const letters = ["A", "B", "C"];
  const isFirst = (pair) =>
    pair === pairs.find(({ leader, follower }) => leader === pair.leader && follower === pair.follower);
  return pairs.map((pair) => ({ ...pair, letter: (isFirst(pair) && letters.shift()) || "" }));
}

export function updatePlan() {
  const [plan, health] = [one("plan"), one("health")];
  shownPairs = comingPairs();
  setText($("#risk"), plan ? `${plan.policy} policy, ${plan.risk_wagons.toFixed(plan.risk_wagons < 1 ? 3 : 1)} wagons at risk` : "");
  setText($("#plan-reason"), plan ? `Replanned: ${plan.reason}` : "None yet.");
  $("#pairs tbody").replaceChildren(...shownPairs.map(pairRow));
  if (!health) return;
  const times = `p99: command ${fixed(health.command_ms_p99, 1)} ms, plan ${fixed(health.plan_ms_p99, 1)} ms`;
  setText($("#health"), health.dropped_events ? `${times}; ${health.dropped_events} events lost` : times);
}

function pairRow(pair) {
  return html(
    "tr",
    { class: tone(pair.chance) },
    html("td", {}, pair.letter),
    html("td", { class: "left" }, `${pair.leader}, ${pair.follower}`),
    html("td", { class: "left" }, html("small", {}, PARTINGS[pair.kind] ?? ""), pair.element),
    html("td", {}, pair.interval_s.toFixed(1), html("small", {}, ` ±${pair.sd_s.toFixed(1)}`)),
    html("td", {}, percent(pair.chance)),
  );
}

export function updateAlarms() {
  const rank = (alarm) => URGENCY.indexOf(alarm.consequence) + (alarm.state === "raised" ? 0 : 10);
  const alarms = all("alarm").sort((a, b) => rank(a) - rank(b) || b.t_s - a.t_s);
  const unseen = alarms.filter((alarm) => alarm.state === "raised").length;
  setText($("#alarm-count"), alarms.length ? `${unseen} new of ${alarms.length}` : "");
  $("#alarms").replaceChildren(...alarms.map(alarmItem));
}

function alarmItem(alarm) {
  const item = html(
    "li",
    { class: `${alarm.state} is-${alarm.consequence}` },
    html("strong", {}, alarm.text),
    html("time", {}, clockTime(alarm.t_s)),
    alarm.advice,
  );
  if (alarm.state === "raised" && mayCommand()) {
    item.prepend(html("button", { "aria-label": `Acknowledge: ${alarm.text}` }, "Ack"));
    item.firstChild.onclick = () => send("acknowledge", { alarm: alarm.id });
  }
  return item;
}

export function updateLog() {
  const lines = events.map(([kind, event]) => [event.t_s, ...(describe(kind, event) ?? [])]);
  const shown = lines.filter(([, text]) => text).slice(-SHOWN_EVENTS).reverse();
  $("#log").replaceChildren(
    ...shown.map(([tS, text, attention = ""]) =>
      html("li", {}, html("time", {}, clockTime(tS)), html("span", { class: attention }, text)),
    ),
  );
}

export const isTight = ({ interval_s }) => interval_s !== null && interval_s < TIGHT_S;

function describe(kind, event) {
  const speed = (mps) => mps.toFixed(1);
  switch (kind) {
    case "release":
      return [`${event.cut} off to track ${event.track}`];
    case "reroute":
      return [`${event.cut} goes to track ${event.track}: ${event.reason}`, "warn"];
    case "passage":
      return isTight(event)
        ? [`${event.cut} at ${event.switch}, ${event.interval_s.toFixed(1)} s behind ${event.leader}`]
        : null;
    case "exit":
      return event.braked
        ? [`${event.cut} left ${event.retarder} at ${speed(event.exit_mps)} m/s, target ${speed(event.target_mps)}`]
        : null;
    case "arrival":
      return event.coupling_mps === null
        ? [`${event.cut} at rest on track ${event.track}`]
        : [`${event.cut} coupled on track ${event.track} at ${speed(event.coupling_mps)} m/s`];
    case "mode":
      return [`Now ${event.mode}. ${event.reason}`];
    case "alarm":
      return event.state === "cleared" ? [`Cleared: ${event.text}`] : null;
    case "answer": {
      const command = event.command.replaceAll("_", " ");
      return [`${event.sender}: ${command} ${event.accepted ? "done" : "refused"}. ${event.reason}`];
    }
  }
}
