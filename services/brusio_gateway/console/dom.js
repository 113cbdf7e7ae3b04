// Building pages. Every string becomes a text node, so users' text is never read as markup.

export const VERDICTS = {
  not_operational: { sign: "▲", words: "Not operational", number: 2, colour: "#c0172b" },
  cannot_tell: { sign: "◆", words: "Cannot tell", number: 3, colour: "#d18a00" },
  failed: { sign: "■", words: "Failed", number: 0, colour: "#444" },
  operational: { sign: "●", words: "Operational", number: 1, colour: "#2e8b4b" },
};
const DRAWN = new Set(["svg", "path", "text", "circle"]);
const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export function h(tag, attributes = {}, ...children) {
  const element = DRAWN.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), guarded(value));
    else if (value !== false && value !== undefined) element.setAttribute(name, value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

export function tell(error) {
  const line = fill(document.getElementById("problem"), error?.message);
  line.hidden = !error;
  if (error?.code === "unauthenticated") location.hash = "#/sign-in";
}

export const guarded = (work) => async (...given) => {
  try {
    await work(...given);
  } catch (error) {
    tell(error);
  }
};

// Draws again whenever the answer changes, for as long as `anchor` is on the page, and keeps the keyboard's place.
export async function live(anchor, ask, draw, pauseMs = 2000) {
  let shown, failed = false;
  async function refresh() {
    const answer = await ask(), text = JSON.stringify(answer), focused = document.activeElement.id;
    if (text === shown) return;
    shown = text;
    fill(anchor, draw(answer, refresh));
    if (focused) (document.getElementById(focused) ?? document.querySelector("main")).focus();
  }
  async function again() {
    if (!anchor.isConnected) return;
    await refresh().then(
      () => failed && (tell(null), (failed = false)),
      (error) => (tell(error), (failed = true)),
    );
    setTimeout(again, pauseMs);
  }
  await refresh();
  setTimeout(again, pauseMs);
  return refresh;
}

export function href(page, query = {}) {
  return `#/${page}?${new URLSearchParams(Object.entries(query).filter(([, value]) => value))}`;
}

export const link = (page, query, text) => h("a", { href: href(page, query) }, text);
export const field = (label, control) => h("label", {}, label, control);
export const faint = (...text) => h("p", { class: "faint" }, text);
export const short = (name, prefix) => name.slice(prefix.length).toLowerCase();
export const words = (name, prefix) => short(name, prefix).replaceAll("_", " ");
export const verdictOf = (name) => (name === "VERDICT_UNSPECIFIED" ? "failed" : short(name, "VERDICT_"));
export const mark = (verdict) => h("span", { class: `mark ${verdict}` }, `${VERDICTS[verdict].sign} ${VERDICTS[verdict].words}`);
export const percent = (value, digits = 3) => (value === undefined ? "—" : `${(100 * value).toFixed(digits)}\u00a0%`);
export const when = (time) => `${time.slice(0, 10)} ${time.slice(11, 16)} UTC`;
const warningItem = (one) => h("li", {}, one.message ?? one, one.remedy ? h("div", {}, `What to do: ${one.remedy}`) : null);
export const warnings = (list) => list.length > 0 && h("ul", { class: "faint" }, list.map(warningItem));

// Sampling cannot show that anything is certain.
const BASES = { BASIS_SMAV_AND_BOX_BEHAVIOUR: "SMAV and tied walls", BASIS_SMAV_AND_CLASS: "SMAV and class", BASIS_CLASS: "class alone" };

export function basisOf(value) {
  return BASES[value] ?? "SMAV";
}

export function chance(value) {
  return value === undefined ? "unknown" : value > 0.99 ? "over\u00a099\u00a0%" : value < 0.01 ? "under\u00a01\u00a0%" : percent(value, 0);
}

export function select(options, chosen, attributes = {}) {
  return h("select", attributes, options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));
}

export function table(label, headings, rows) {
  const cell = (tag) => (content) => (content?.tagName === "TH" ? content : h(tag, {}, content));
  const body = h("tbody", {}, rows.map((row) => h("tr", {}, row.map(cell("td")))));
  const whole = h("table", {}, h("thead", {}, h("tr", {}, headings.map(cell("th")))), body);
  return h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": label }, whole);
}

export function save(blob, name) {
  const anchor = h("a", { href: URL.createObjectURL(blob), download: name });
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60000);
}
