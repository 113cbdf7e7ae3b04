// A fleet on a Leaflet map. Buildings are drawn on canvas tiles, so that tens of thousands stay smooth.

import { fill, h, href, mark, VERDICTS } from "./dom.js";

const TILE = 256, REACH = 10;
const NAMES = Object.fromEntries(Object.entries(VERDICTS).map(([name, { number }]) => [number, name]));
const CORNERS = {
  not_operational: [[0, -1.3], [1.2, 0.9], [-1.2, 0.9]],
  cannot_tell: [[0, -1.25], [1.25, 0], [0, 1.25], [-1.25, 0]],
  failed: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
};

function symbol(name, radius) {
  const canvas = h("canvas", { width: 2 * REACH * devicePixelRatio, height: 2 * REACH * devicePixelRatio }), pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, canvas.width / 2, canvas.height / 2);
  if (CORNERS[name]) for (const [x, y] of CORNERS[name]) pen.lineTo(radius * x, radius * y);
  else pen.arc(0, 0, 0.85 * radius, 0, 2 * Math.PI);
  pen.closePath();
  Object.assign(pen, { fillStyle: VERDICTS[name].colour, strokeStyle: "#fff", lineWidth: 1.2 });
  pen.stroke();
  pen.fill();
  return canvas;
}

// With no base tiles, lines of latitude and longitude say where this is.
function graticule(pen, map, { x, y, z }) {
  const [northWest, southEast] = [0, 1].map((n) => map.unproject([TILE * (x + n), TILE * (y + n)], z));
  const span = 360 / 2 ** z / 2, decade = 10 ** Math.floor(Math.log10(span));
  const step = decade * [1, 2, 5, 10].find((n) => n * decade >= span), digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const lines = (from, to) => Array.from({ length: Math.floor(to / step) - Math.floor(from / step) + 2 }, (_, n) => step * (Math.floor(from / step) + n));
  pen.font = "10px sans-serif";
  for (const latitude of lines(southEast.lat, northWest.lat)) {
    for (const longitude of lines(northWest.lng, southEast.lng)) {
      const at = map.project([latitude, longitude], z).subtract([TILE * x, TILE * y]).round();
      pen.fillStyle = "#dcdcd6";
      pen.fillRect(at.x, 0, 1, TILE);
      pen.fillRect(0, at.y, TILE, 1);
      pen.fillStyle = "#6b6b6b";
      pen.fillText(`${latitude.toFixed(digits)}°, ${longitude.toFixed(digits)}°`, at.x + 3, at.y - 3);
    }
  }
}

// Gives a function that shows a FleetMap.
export function fleetMap(element, run, { tiles, tiles_credit }) {
  const map = L.map(element, { attributionControl: Boolean(tiles), maxZoom: 19, zoomSnap: 1 }).setView([42, 12.5], 5);
  let shown = { building_ids: [] }, xs = [], ys = [], fitted = false;
  if (tiles) L.tileLayer(tiles, { maxZoom: 19, attribution: h("span", {}, tiles_credit).innerHTML }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);

  function createTile(place) {
    const canvas = h("canvas", { width: TILE * devicePixelRatio, height: TILE * devicePixelRatio }), pen = canvas.getContext("2d");
    const radius = Math.min(6, Math.max(3, place.z / 2 - (xs.length > 5000 ? 3 : 1))), scale = 2 ** place.z;
    const symbols = Object.fromEntries(Object.entries(NAMES).map(([number, name]) => [number, symbol(name, radius)]));
    pen.scale(devicePixelRatio, devicePixelRatio);
    if (!tiles) graticule(pen, map, place);
    // Buildings come worst first. Each small cell shows its worst, and the worst are drawn last, on top.
    const cells = new Map();
    for (let n = 0; n < xs.length; n++) {
      const x = xs[n] * scale - TILE * place.x, y = ys[n] * scale - TILE * place.y;
      if (x < -REACH || y < -REACH || x > TILE + REACH || y > TILE + REACH) continue;
      const cell = 1000 * Math.floor(x / 4) + Math.floor(y / 4);
      if (!cells.has(cell)) cells.set(cell, [symbols[shown.verdicts[n]], x - REACH, y - REACH]);
    }
    for (const [image, x, y] of [...cells.values()].reverse()) pen.drawImage(image, x, y, 2 * REACH, 2 * REACH);
    return canvas;
  }
  const layer = new (L.GridLayer.extend({ createTile }))({ zIndex: 5, noWrap: true, updateWhenZooming: false }).addTo(map);

  map.on("click", ({ latlng }) => {
    const at = map.project(latlng, 0), reach = REACH / 2 ** map.getZoom(), near = [];
    for (let n = 0; n < xs.length && near.length < 6; n++) if (Math.hypot(xs[n] - at.x, ys[n] - at.y) < reach) near.push(n);
    const lines = near.map((n) => {
      const id = shown.building_ids[n];
      return h("div", {}, h("a", { href: href("building", { id, run }) }, id), " ", mark(NAMES[shown.verdicts[n]]));
    });
    if (lines.length) map.openPopup(fill(h("div"), lines), latlng);
  });
  addEventListener("hashchange", () => map.remove(), { once: true });

  return (found) => {
    const places = found.latitudes.map((latitude, n) => L.latLng(latitude, found.longitudes[n]));
    const points = places.map((place) => map.project(place, 0));
    [shown, xs, ys] = [found, Float64Array.from(points, (point) => point.x), Float64Array.from(points, (point) => point.y)];
    if (places.length && !fitted) map.fitBounds(L.latLngBounds(places), { padding: [15, 15], maxZoom: 16, animate: false });
    fitted ||= places.length > 0;
    layer.redraw();
  };
}
