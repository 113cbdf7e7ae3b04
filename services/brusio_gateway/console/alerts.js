// Alerts, in order of need for inspection.

import { call, leading } from "./api.js";
import { chance, faint, fill, h, link, live, warnings, when } from "./dom.js";

const KINDS = { ALERT_KIND_EARTHQUAKE: "Earthquake", ALERT_KIND_FREQUENCY_DROP: "Fall of frequency", ALERT_KIND_SILENT_SENSORS: "Silent sensors" };
const INFILL_GRADES = ["", "Infill past operational", "Infill damaged", "Infill past ultimate", "Storey collapsed"];

// The page asks again every few seconds, so it asks only for what it shows.
const AT_A_TIME = 100;

export async function alertsPage(page) {
  const list = h("div"), all = h("input", { type: "checkbox", onchange: () => refresh() });
  const tick = h("label", { class: "tick" }, all, "Every alert, also those acknowledged");
  fill(page, h("h1", {}, "Alerts"), faint("Monitored buildings in order of need for inspection, each with its most pressing alert."), tick, list);
  let wanted = AT_A_TIME;
  const ask = () => leading("monitoring", "ListAlerts", "alerts", wanted, { all: all.checked, one_each: !all.checked });
  const none = h("p", {}, "No alerts. Only monitored buildings can raise one.");
  function showMore() {
    wanted += AT_A_TIME;
    return refresh();
  }
  function draw({ found, more }, again) {
    if (!found.length) return none;
    const cards = found.map((alert, n) => alertCard(alert, again, n + 1));
    const rest = h("p", {}, `These are the first ${found.length}, and there are more. `, h("button", { id: "more-alerts", onclick: showMore }, "Show more"));
    return [cards, more && rest];
  }
  const refresh = await live(list, ask, draw);
}

export function alertCard(alert, refresh, place) {
  const onclick = () => call("monitoring", "AcknowledgeAlert", { id: alert.id }).then(refresh);
  const name = alert.building_deleted ? alert.building_id : link("building", { id: alert.building_id }, alert.building_id);
  const building = place && [`${place}. `, name, ": "];
  return h(
    "article",
    { class: `card ${alert.acknowledged ? "" : alert.need >= 0.3 ? "not_operational" : "cannot_tell"}` },
    h("h3", {}, h("span", {}, building, KINDS[alert.kind], !alert.final && " (first word)"), h("span", { class: "faint" }, when(alert.time))),
    h("p", {}, alert.message),
    alert.damage && grades(alert.damage),
    warnings([...alert.warnings, ...(alert.damage?.warnings ?? [])]),
    alert.damage && h("details", { class: "faint" }, h("summary", {}, "What was assumed"), warnings(alert.damage.assumptions)),
    h("p", {}, alert.acknowledged ? "Acknowledged." : h("button", { id: `acknowledge-${alert.id}`, onclick }, "Acknowledge")),
  );
}

function grades({ grades, damage_scale }) {
  const name = (grade) => (damage_scale === "DAMAGE_SCALE_INFILL_LIMIT_STATES" ? INFILL_GRADES[grade] : `EMS-98 grade ${grade}`);
  const one = ({ grade, probability_reached }) => h("div", {}, h("dt", { class: "faint" }, name(grade)), h("dd", {}, chance(probability_reached)));
  return [faint("The chance of each grade or worse:"), h("dl", { class: "row" }, grades.map(one))];
}
