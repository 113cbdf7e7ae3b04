// A fleet's run: its counts, its map and its ranked table.

import { call, download, listed, settings } from "./api.js";
import { basisOf, chance, faint, field, fill, h, href, link, mark, percent, save, select, table, verdictOf, VERDICTS, warnings, when } from "./dom.js";
import { fleetMap } from "./map.js";

const PAGE_SIZE = 15;
const COLUMNS = [
  ["rank", "Rank"],
  ["building_id", "Building"],
  ["verdict", "Verdict"],
  ["max_interstorey_drift", "Drift"],
  ["drift_limit", "Limit"],
  ["probability_operational", "Chance operational"],
];

export async function fleetPage(page, query) {
  const fleets = await listed("fleets", "ListFleets", "fleets");
  const fleet = query.id ? fleets.find((one) => one.id === query.id) : fleets[0], runId = query.run || fleet?.latest_run;
  const onchange = (event) => (location.hash = href("fleet", { id: event.target.value }));
  const chooser = fleets.length > 1 && field("Fleet", select(fleets.map((one) => [one.id, one.id]), fleet?.id, { onchange }));
  const heading = h("h1", {}, query.id ?? fleet?.id ?? "Fleets");
  if (!runId) {
    const lacking = fleet ? "This fleet has not been assessed. " : "There is no fleet here. ";
    return fill(page, heading, chooser, h("p", {}, lacking, link("uploads", {}, "Upload a table of buildings"), "."));
  }
  const [operation, tiles] = await Promise.all([call("registry", "GetOperation", { id: runId }), settings()]);
  if (!page.isConnected) return;
  const run = operation.fleet_run, state = { verdict: "", action: "", text: "", order: "rank", start: 0, ...query };
  const mapElement = h("div", { class: "map", role: "application", "aria-label": "Map. The table holds the same buildings." });
  const rowsElement = h("div");
  const filter = () => ({ operation_id: runId, verdicts: state.verdict ? [state.verdict] : [], action: state.action, text: state.text });
  let asked = 0, mapped = 0, typing;

  async function change(news) {
    Object.assign(state, { start: 0 }, news);
    // The address keeps the choice, so that Back returns to it.
    history.replaceState(null, "", href("fleet", { ...state, id: operation.building_id }));
    await Promise.all([showRows(), !("start" in news || "order" in news) && showMap()]);
  }

  async function showMap() {
    const turn = ++mapped, found = await call("fleets", "GetFleetMap", { filter: filter() });
    if (turn === mapped && page.isConnected) draw(found);
  }

  async function showRows() {
    const turn = ++asked, focused = document.activeElement.id;
    const request = { filter: filter(), order_by: state.order, page_size: PAGE_SIZE, page_token: String(state.start) };
    const found = await call("fleets", "ListFleetRows", request);
    if (turn !== asked) return;
    fill(rowsElement, rowsTable(found.rows, runId, run.actions.length > 1, state.order, change), pager(found, Number(state.start), change));
    if (focused) document.getElementById(focused)?.focus();
  }

  async function exported(format) {
    const chosen = Object.entries({ verdict: state.verdict, action: state.action, text: state.text }).filter(([, value]) => value);
    save(await download(`v1/runs/${runId}/rows.${format}?${new URLSearchParams(chosen)}`), `${operation.building_id}.${format}`);
  }

  const choice = (name, options) => select([["", "All"], ...options], state[name], { onchange: (event) => change({ [name]: event.target.value }) });
  const search = h("input", { type: "search", value: state.text, onchange: () => state.text !== search.value && change({ text: search.value }) });
  search.oninput = () => (clearTimeout(typing), (typing = setTimeout(() => search.isConnected && search.dispatchEvent(new Event("change")), 250)));
  fill(
    page,
    heading,
    h("p", { class: "row" }, Object.keys(VERDICTS).map((name) => h("span", {}, mark(name), ` ${run.counts[name].toLocaleString("en")}`))),
    faint(`${run.building_count.toLocaleString("en")} buildings against ${run.actions.slice(0, 4).join(", ") || "no action"}`, run.actions.length > 4 && " and more",
      `, assessed ${when(operation.end_time)}. Cannot tell and failed do not mean safe.`),
    fleet && fleet.etag !== operation.artifacts.fleet && h("p", { class: "card cannot_tell" }, "The fleet has changed since this run."),
    h(
      "div",
      { class: "row" },
      chooser,
      field("Verdict", choice("verdict", Object.entries(VERDICTS).map(([name, { words }]) => [name, words]))),
      run.actions.length > 1 && field("Action", choice("action", run.actions.map((name) => [name, name]))),
      field("Id or name", search),
      ["CSV", "GeoJSON", "Parquet"].map((name) => h("button", { onclick: () => exported(name.toLowerCase()) }, `Export ${name}`)),
    ),
    h("div", { class: "pair" }, h("div", {}, mapElement, faint("Where buildings overlap, the worst is shown.")), rowsElement),
    warnings([...run.assumptions, ...Object.entries(run.warning_counts).map(([name, count]) => `${count.toLocaleString("en")} buildings have the warning ${name}.`),
      ...(fleet?.warnings ?? [])]),
  );
  const draw = fleetMap(mapElement, runId, tiles);
  await Promise.all([showRows(), showMap()]);
}

function rowsTable(rows, run, withActions, order, change) {
  const headings = COLUMNS.map(([name, title]) => {
    const sorted = { [name]: "ascending", [`${name} desc`]: "descending" }[order];
    const onclick = () => change({ order: order === name ? `${name} desc` : name });
    return h("th", { "aria-sort": sorted }, h("button", { id: `by-${name}`, onclick }, title));
  });
  const cells = (row) => [
    row.rank,
    [link("building", { id: row.building_id, run }, row.building_id), row.name && h("span", { class: "faint name" }, ` ${row.name}`)],
    verdictCell(row, withActions),
    percent(row.max_interstorey_drift),
    percent(row.drift_limit),
    chance(row.probability_operational),
  ];
  return table("Ranked buildings", headings, rows.map(cells));
}

// A long reason is cut short here. Its tooltip and the building's page have the whole of it.
function verdictCell(row, withActions) {
  const showsReason = row.reason && row.verdict !== "VERDICT_NOT_OPERATIONAL";
  return [
    mark(verdictOf(row.verdict)),
    withActions && ` ${row.action}`,
    row.action && h("div", { class: "faint" }, `By ${basisOf(row.rests_on)}`),
    showsReason && h("div", { class: "faint reason", title: row.reason }, row.reason),
  ];
}

function pager({ rows, total_size, next_page_token }, start, change) {
  return h(
    "div",
    { class: "row" },
    h("button", { id: "previous", disabled: !start, onclick: () => change({ start: Math.max(0, start - PAGE_SIZE) }) }, "Previous"),
    h("button", { id: "next", disabled: !next_page_token, onclick: () => change({ start: next_page_token }) }, "Next"),
    h("span", { role: "status" }, rows.length ? `${start + 1} to ${start + rows.length} of ${total_size.toLocaleString("en")}` : "No building matches."),
  );
}
