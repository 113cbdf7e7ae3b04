// The registered buildings, and the page of one: alerts and verdicts first, then what they rest on.

import { alertCard } from "./alerts.js";
import { call, listed } from "./api.js";
import { basisOf, chance, faint, field, fill, h, link, live, mark, percent, save, table, verdictOf, warnings } from "./dom.js";
import { frequencyHistory } from "./history.js";
import { animatedModes } from "./modes.js";

const MOST_LISTED = 200;

export async function buildingsPage(page) {
  const every = (await Promise.all([false, true].map((shared) => listed("registry", "ListBuildings", "buildings", { shared })))).flat();
  const search = h("input", { type: "search", oninput: show }), list = h("div");
  function show() {
    const found = every.filter((one) => `${one.id} ${one.name}`.toLowerCase().includes(search.value.toLowerCase()));
    const rows = found.slice(0, MOST_LISTED).map((one) => [
      link("building", { id: one.id, owner: one.owner }, one.id),
      one.name,
      !one.assessed ? "no" : one.assessed.dossier === one.etag ? "yes" : "before its last change",
      one.charted ? "yes" : "no",
      one.owner ? `by ${one.owner}` : one.shared_with.length > 0 && `with ${one.shared_with.join(", ")}`,
    ]);
    fill(list, table("Buildings", ["Building", "Name", "Assessed", "Control chart", "Shared"], rows), faint(`${rows.length} of ${found.length}.`));
  }
  show();
  fill(page, h("h1", {}, "Buildings"), faint("Those that were registered one by one. A fleet's are in its own table."), field("Id or name", search), list);
}

export async function buildingPage(page, { id, run, owner }) {
  const status = await (run ? inFleet(id, run) : call("registry", "GetBuildingStatus", { id, owner }));
  const { building, modes, assessment } = status, own = !run && !owner;
  const [alerts, history, report] = [h("div"), h("section"), h("section")];
  fill(
    page,
    h("h1", {}, building.name || building.id),
    building.name && faint(building.id),
    alerts,
    status.outdated && h("p", { class: "card cannot_tell" }, "The building has changed since this assessment."),
    assessment ? [assessment.results.map(resultCard), warnings(assessment.warnings)] : unassessed(status.failure),
    h("div", { class: "pair" }, modes?.modes.length > 0 && !building.table_row && h("section", {}, h("h2", {}, "Modes"), animatedModes(building, modes)), history),
    report,
  );
  const ask = () => listed("monitoring", "ListAlerts", "alerts", { building_id: id, all: true });
  await Promise.all([
    own && live(alerts, ask, (found, refresh) => [found.filter((one) => !one.acknowledged).map((one) => alertCard(one, refresh)), assessment && overtaken(found)]),
    own && call("monitoring", "GetHistory", { building_id: id }).then((found) => frequencyHistory(history, found)),
    assessment && showReport(report, run ? { artifacts: status.entry.assessed } : { building_id: id, owner }, id),
  ]);
}

function overtaken(alerts) {
  const shaken = alerts.some((alert) => alert.kind !== "ALERT_KIND_SILENT_SENSORS");
  return shaken && h("p", { class: "card cannot_tell" }, "The verdicts below take no account of any damage since the building's modes were measured.");
}

function inFleet(id, run) {
  return call("assessment", "GetFleetBuilding", { operation_id: run, building_id: id }).catch((error) => {
    if (error.code !== "invalid_argument") throw error;
    return { building: { id }, failure: error.message };
  });
}

function unassessed(failure) {
  return h("p", { class: "card failed" }, failure ? [mark("failed"), ` ${failure}. `] : "It has not been assessed. ", "That does not mean that it is safe.");
}

function resultCard(result) {
  const verdict = verdictOf(result.verdict), reasons = [...new Set([result.reason_x, result.reason_y].filter(Boolean))].join("; ");
  const byClassAlone = result.rests_on === "BASIS_CLASS";
  const figures = !byClassAlone && `Drift ${percent(result.max_interstorey_drift)} against a limit of ${percent(result.drift_limit)}. `;
  const grades = result.damage_grade_probabilities.map((share, grade) => `${grade}: ${chance(share)}`);
  return h(
    "div",
    { class: `card ${verdict}` },
    h("h3", {}, h("span", {}, result.action), mark(verdict)),
    h("p", {}, figures, `The chance of staying operational is ${chance(result.probability_operational)}. It rests on ${basisOf(result.rests_on)}.`),
    verdict === "cannot_tell" && h("p", {}, `This does not mean safe: ${reasons}.`),
    verdict === "not_operational" && h("p", {}, `Why: ${reasons}.`),
    grades.length > 0 && faint(`Damage grades by its class. ${grades.join("; ")}.`),
  );
}

async function showReport(section, request, name) {
  fill(section, h("h2", {}, "Report"), faint("Drawing its figures…"));
  const { html } = await call("assessment", "RenderReport", request);
  const onclick = () => save(new Blob([html], { type: "text/html" }), `${name}.html`);
  const frame = h("iframe", { class: "report", title: "Report", sandbox: "", srcdoc: html });
  fill(section, h("h2", {}, "Report"), h("p", {}, h("button", { onclick }, "Save the report")), frame);
}
