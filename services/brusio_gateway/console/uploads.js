// Sending a building with its recordings, or a fleet with its earthquake.

import { call, upload } from "./api.js";
import { faint, field, fill, h, select, tell } from "./dom.js";

const chooser = (attributes) => h("input", { type: "file", ...attributes });

export async function uploadsPage(page) {
  const [building, data] = [chooser({ required: true, accept: ".yaml,.yml" }), chooser({ multiple: true })];
  const [fleet, scenario, grid] = [chooser({ required: true }), chooser({ accept: ".xml" }), chooser()];
  const uncertainty = chooser({ accept: ".xml" });
  const goal = select([["AssessBuilding", "Verdict"], ["ChartBuilding", "Verdict and control chart"]]);
  const years = h("input", { type: "number", min: 30, max: 2475, value: 475 });
  fill(
    page,
    h("h1", {}, "Uploads"),
    h("h2", {}, "A building"),
    faint("Choose every file that the building file names. For a folder of recordings, choose a zip file of the same name."),
    form("Assess the building", [field("Building file", building), field("Its data files", data), field("Work", goal)], (send) =>
      assessBuilding(building.files[0], [...data.files], goal.value, send),
    ),
    h("h2", {}, "A fleet"),
    faint("With neither a ShakeMap nor a hazard grid, each building is assessed against the action in its own row."),
    form(
      "Assess the fleet",
      [field("Table: CSV, xlsx or GeoJSON", fleet), field("ShakeMap grid.xml", scenario), field("Its uncertainty.xml", uncertainty), field("Or NTC's hazard grid", grid), field("Its return period (years)", years)],
      (send) => assessFleet(fleet.files[0], scenario.files[0], uncertainty.files[0], grid.files[0], Number(years.value), send),
    ),
  );
}

function form(title, fields, work) {
  const status = h("span", { role: "status" }), button = h("button", {}, title);
  async function onsubmit(event) {
    event.preventDefault();
    tell(null);
    button.disabled = true;
    try {
      await work((file) => (fill(status, `Sending ${file.name}…`), upload(file)));
      location.hash = "#/operations";
    } finally {
      button.disabled = false;
      fill(status);
    }
  }
  return h("form", { class: "row", onsubmit }, fields, button, status);
}

function base64(file) {
  return new Promise((resolve, onerror) => {
    Object.assign(new FileReader(), { onload: ({ target }) => resolve(target.result.split(",")[1]), onerror }).readAsDataURL(file);
  });
}

async function assessBuilding(file, data, method, send) {
  const { building, paths } = await call("registry", "ParseBuilding", { file_name: file.name, content: await base64(file) });
  const attachments = [], baseOf = (path) => path.split(/[\\/]/).filter(Boolean).at(-1);
  for (const path of paths) {
    // A browser tells only a file's name, so two paths that end alike cannot be told apart.
    if (paths.some((other) => other !== path && baseOf(other) === baseOf(path))) throw new Error(`${file.name} names two files called ${baseOf(path)}; use the command line.`);
    const chosen = data.find(({ name }) => [baseOf(path), `${baseOf(path)}.zip`].includes(name));
    if (!chosen) throw new Error(`${file.name} names ${path}, which is not among the data files that were chosen.`);
    attachments.push({ path, files: [await send(chosen)] });
  }
  const { etag } = await call("registry", "UpdateBuilding", { dossier: { building, attachments }, allow_missing: true });
  await call("registry", method, { id: building.id, etag });
}

async function assessFleet(table, scenario, uncertainty, grid, years, send) {
  if (scenario && grid) throw new Error("Choose a ShakeMap or a hazard grid, not both.");
  if (uncertainty && !scenario) throw new Error("Choose the ShakeMap's grid.xml with its uncertainty.xml.");
  const id = table.name.replace(/\.\w+$/, "");
  await call("fleets", "CheckFleetImport", { id });
  const { etag } = await call("fleets", "ImportFleet", { id, table: await send(table) });
  const actions = grid && [{ name: `${years} years`, ntc: { return_period_years: years } }];
  const sent = (file) => file && send(file);
  const task = { scenario: await sent(scenario), scenario_uncertainty: await sent(uncertainty), hazard_grid: await sent(grid), actions };
  await call("fleets", "RunFleet", { id, etag, task });
}
