// Which page the address stands for, and signing in.

import { alertsPage } from "./alerts.js";
import { call } from "./api.js";
import { buildingPage, buildingsPage } from "./building.js";
import { faint, field, fill, guarded, h, tell, words } from "./dom.js";
import { fleetPage } from "./fleet.js";
import { operationsPage } from "./operations.js";
import { uploadsPage } from "./uploads.js";

const PAGES = {
  fleet: fleetPage,
  buildings: buildingsPage,
  building: buildingPage,
  alerts: alertsPage,
  uploads: uploadsPage,
  operations: operationsPage,
  "sign-in": signInPage,
};

async function showCaller() {
  const corner = fill(document.getElementById("caller"), "Sign in"), caller = await call("access", "GetCaller");
  fill(corner, `${caller.tenant}, ${words(caller.role, "ROLE_")}`);
}

async function signInPage(page) {
  const key = h("input", { type: "password", autocomplete: "off", size: 40 }), tenant = h("input", {});
  async function onsubmit(event) {
    event.preventDefault();
    sessionStorage.setItem("key", key.value.trim());
    sessionStorage.setItem("tenant", tenant.value.trim());
    await showCaller();
    location.hash = "#/fleet";
  }
  const onclick = () => (sessionStorage.clear(), location.reload());
  fill(
    page,
    h("h1", {}, "Sign in"),
    h("form", { class: "row", onsubmit }, field("API key or token", key), field("Tenant", tenant), h("button", {}, "Sign in")),
    faint("A key knows its own tenant. Name one only with the root key, or where there is no authentication."),
    sessionStorage.getItem("key") && h("button", { onclick }, "Sign out"),
  );
}

async function route(event) {
  const [path, query] = location.hash.slice(2).split("?"), name = Object.hasOwn(PAGES, path) ? path : "fleet";
  const main = document.querySelector("main"), page = h("div", {}, faint("Loading…"));
  for (const anchor of document.querySelectorAll("nav a")) anchor.ariaCurrent = anchor.hash === `#/${name}` ? "page" : null;
  tell(null);
  fill(main, page);
  if (event) main.focus({ preventScroll: true });
  scrollTo(0, 0);
  await PAGES[name](page, Object.fromEntries(new URLSearchParams(query))).catch((error) => {
    if (!page.querySelector("h1")) fill(page, h("h1", {}, "This page cannot be shown"));
    throw error;
  });
  if (page.isConnected) document.title = `${page.querySelector("h1").textContent} · Brusio`;
}

addEventListener("hashchange", guarded(route));
guarded(showCaller)();
guarded(route)();
