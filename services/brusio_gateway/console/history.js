// A monitored building's frequencies over time, with uPlot.

import { faint, fill, h, when } from "./dom.js";

const COLOURS = ["#0b4f9e", "#c75b00", "#17692f", "#7a3e9d", "#8a5300", "#444"];

export function frequencyHistory(section, { reference, observations }) {
  if (!observations.length) return fill(section, h("h2", {}, "Frequency history"), faint("No live data have been identified."));
  const holder = h("div", { role: "img", "aria-label": "Frequencies in Hz against time" }), latest = observations.at(-1);
  const now = latest.frequencies_hz.map((value) => (value ? `${value.toFixed(2)} Hz` : "not found")).join(", ");
  fill(section, h("h2", {}, "Frequency history"), holder, faint(`Dots are measured, and dashes the baseline. At ${when(latest.time)}: ${now}.`));
  const column = (name, n) => observations.map((one) => one[name][n] || null);
  const data = [
    observations.map((one) => Date.parse(one.time) / 1000),
    ...reference.map((_, n) => column("frequencies_hz", n)),
    ...reference.map((_, n) => column("expected_hz", n)),
  ];
  const series = [
    {},
    ...reference.map((_, n) => ({ stroke: COLOURS[n], paths: () => null, points: { show: true, size: 5, fill: COLOURS[n] } })),
    ...reference.map((_, n) => ({ stroke: COLOURS[n], dash: [6, 4], points: { show: false } })),
  ];
  const dates = (_, times) => times.map((time) => new Date(1000 * time).toISOString().replace(/^(.{10})T(.{5}).*/, "$2\n$1"));
  const axes = [{ label: "Time (UTC)", space: 90, values: dates }, { label: "Frequency (Hz)", size: 36 }];
  const size = () => ({ width: holder.clientWidth, height: 380 }), tzDate = (time) => uPlot.tzDate(new Date(1000 * time), "Etc/UTC");
  const chart = new uPlot({ ...size(), series, axes, tzDate, legend: { show: false } }, data, holder);
  new ResizeObserver(() => (holder.isConnected ? chart.setSize(size()) : chart.destroy())).observe(holder);
}
