// The address is the page's whole state. Elements change it by their attributes, and panes follow it:
//   data-set      changes to make when the element is chosen      data-param   a field that holds one part
//   data-add      a field that adds to a repeated part            data-key     the key that works the element
// The server has escaped all text in a pane's HTML. Here text is only ever set as text.
"use strict";

const PULSE_MS = 2000;
const RETRY_MS = 1000;
const TYPING_MS = 200;

const address = new URLSearchParams(location.search);
const theme = JSON.parse(document.body.dataset.theme);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const panes = all("[data-pane]").map((node) => ({ node, uses: node.dataset.uses.split(" "), plots: {}, warnings: [] }));
let chooseRow = null;
let unreachable = "";

async function ask(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("The workbench does not answer. Start `hisdb serve`, and open the address that it prints.");
  });
  const isJson = response.headers.get("content-type")?.includes("json");
  if (!response.ok) throw new Error(isJson ? (await response.json()).error : await response.text());
  return response.json();
}

// A null takes a part out, and a list repeats it. `quietly` leaves the panes as they are.
function change(changes, { quietly = false } = {}) {
  const changed = Object.keys(changes).filter((name) => {
    const values = [changes[name] ?? []].flat().map(String);
    if (JSON.stringify(values) === JSON.stringify(address.getAll(name))) return false;
    address.delete(name);
    values.forEach((value) => address.append(name, value));
    return true;
  });
  history.replaceState(null, "", address.size ? `?${address}` : location.pathname);
  reflect(changed);
  if (quietly) return;
  panes.filter(({ uses }) => uses.some((name) => changed.includes(name))).forEach(load);
  document.dispatchEvent(new CustomEvent("address", { detail: changed }));
}

const isCurrent = (node) => Object.entries(JSON.parse(node.dataset.set))
  .every(([name, value]) => (value === null ? node.dataset.default !== name || !address.has(name) : address.get(name) === String(value)));

function reflect(changed, within = document) {
  for (const field of all("[data-param]", within).filter(({ dataset }) => changed.includes(dataset.param))) {
    const value = address.get(field.dataset.param) ?? "";
    if (field.type === "checkbox") field.checked = value === field.value;
    else if (field.value !== value) field.value = value;
  }
  all("[data-text]").forEach((node) => { node.textContent = address.get(node.dataset.text); });
  all("[data-needs]").forEach((node) => { node.hidden = !address.has(node.dataset.needs); });
  all("[data-tabs]").forEach((node) => { node.hidden = !node.dataset.tabs.split(" ").includes(address.get("tab") ?? ""); });
  all(".tabs [data-set], [data-default], table:not(#rows) tr[data-set]").forEach((node) => { node.ariaCurrent = String(isCurrent(node)); });
  for (const holder of all("[data-chips]")) {
    const name = holder.dataset.chips;
    holder.replaceChildren(...address.getAll(name).map((value) => {
      const chip = element("button", { type: "button", textContent: `${value} ✕`, title: "Take it away" });
      chip.dataset.set = JSON.stringify({ [name]: address.getAll(name).filter((other) => other !== value) });
      return chip;
    }));
  }
  const row = all("#rows tbody tr").find(isCurrent);
  if (row && row.ariaSelected !== "true") chooseRow(+row.dataset.row, { focus: !!document.activeElement.closest("#rows"), quietly: true });
}

// A pane has one request under way at a time, and an answer that is already out of date is not shown.
async function load(pane) {
  pane.wanted = true;
  if (pane.busy || pane.node.hidden) return;
  pane.busy = true;
  pane.node.ariaBusy = "true";
  clearTimeout(pane.retry);
  while (pane.wanted) {
    const sketch = pane.node.dataset.sketch; // a quicker first answer
    delete pane.node.dataset.sketch;
    pane.wanted = !!sketch;
    const answer = await ask(`/pane/${pane.node.dataset.pane}?${address}&${sketch ?? ""}`).catch((error) => ({ error }));
    if (sketch || !(pane.wanted || pane.node.hidden)) show(pane, answer);
  }
  pane.busy = false;
  pane.node.ariaBusy = "false";
}

function show(pane, answer) {
  const { node } = pane;
  pane.failed = !!answer.error;
  pane.warnings = answer.warnings ?? [];
  if (answer.error && node.id === "chromatogram") pane.warnings = [answer.error.message];
  showTrouble();
  if (answer.error) {
    if (node.id === "chromatogram") return;
    all(".js-plotly-plot", node).forEach((area) => Plotly.purge(area));
    Object.assign(pane, { html: null, plots: {} });
    return node.replaceChildren(element("p", { className: "warning failure", textContent: answer.error.message }));
  }
  Object.assign(pane, { commit: answer.commit, plots: answer.plots });
  node.dataset.basis = answer.basis;
  if (answer.title) document.title = `${answer.title} · hisdb`;
  if (answer.html !== null && answer.html !== pane.html) fill(node, pane.html = answer.html);
  change(answer.pin, { quietly: true });
  draw(pane);
  change(answer.then);
  if (answer.unfinished) pane.retry = setTimeout(load, RETRY_MS, pane);
}

// New content, with what a person had done to the old: focus, scrolling, search, filters and order.
function fill(node, html) {
  const holders = all("[data-plots]", node);
  const scrolls = all(".scroll", node).map((frame) => frame.scrollTop);
  const focused = node.contains(document.activeElement) ? document.activeElement : null;
  const search = node.querySelector("#search")?.value;
  const pressed = all(".filters [aria-pressed=true]", node).map((button) => button.dataset.status);
  const sorted = node.querySelector("th[aria-sort]");
  node.innerHTML = html;
  for (const holder of holders) {
    const place = all("[data-plots]", node).find(({ dataset }) => dataset.plots === holder.dataset.plots);
    if (place) place.replaceWith(holder);
    else all(".js-plotly-plot", holder).forEach((area) => Plotly.purge(area));
  }
  all("table", node).forEach(makeSortable);
  const heading = all("th", node).find(({ textContent }) => textContent === sorted?.textContent);
  for (let clicks = { ascending: 1, descending: 2 }[sorted?.ariaSort]; heading && clicks--;) heading.click();
  const table = node.querySelector("#rows");
  if (table) {
    node.querySelector("#search").value = search ?? "";
    all(".filters button", node).forEach((button) => { button.ariaPressed = String(pressed.includes(button.dataset.status)); });
    const rows = all("tbody tr", table).sort((a, b) => a.dataset.row - b.dataset.row);
    chooseRow = makeChoosable(table, (position) => change(JSON.parse(rows[position].dataset.set)));
  }
  all(".scroll", node).forEach((frame, index) => { frame.scrollTop = node.id === "hits" ? 0 : scrolls[index] ?? 0; });
  reflect([...address.keys()], node);
  const links = all("a", node);
  const again = focused?.id ? document.getElementById(focused.id) : links.find(({ href }) => href === focused?.href);
  again?.focus({ preventScroll: true });
}

function draw(pane) {
  for (const holder of all("[data-plots]", pane.node)) {
    const plots = pane.plots[holder.dataset.plots] ?? [];
    drawPlots(holder, plots, { theme, revision: Math.random(), onClick: pointClicked, ringed: plots[0]?.figure.layout.meta?.ringed ?? null });
  }
}

function pointClicked(point, plot) {
  const { choices, links } = plot.figure.layout.meta ?? {};
  if (links?.[point.data.meta]) location.assign(links[point.data.meta]);
  if (choices?.[point.customdata]) change(choices[point.customdata]);
  if (plot.name === "spectrum" && document.querySelector("[data-param=mz]")) {
    const typed = address.get("mz")?.split(/[\s,;]+/).filter(Boolean) ?? [];
    const mz = String(Math.round(point.x));
    change({ mz: (typed.includes(mz) ? typed.filter((other) => other !== mz) : [...typed, mz]).join(" ") || null });
  }
}

function showTrouble() {
  const trouble = document.getElementById("trouble");
  trouble.textContent = trouble.title = unreachable || [...new Set(panes.flatMap((pane) => pane.warnings))].join(" ");
  trouble.hidden = !trouble.textContent;
}

const reloadAll = () => panes.filter(({ node }) => !("still" in node.dataset)).forEach(load);

// Other commands' commits show by themselves, but not under the hands of one who is filling in a decision.
async function pulse() {
  if (!document.hidden) {
    const answer = await ask("/pulse").catch((error) => ({ error }));
    const isBack = unreachable && !answer.error;
    unreachable = answer.error?.message ?? "";
    showTrouble();
    for (const pane of answer.error ? [] : panes) {
      const isOld = pane.failed ? isBack || pane.pulse !== answer.commit : pane.commit !== answer.commit;
      const inUse = pane.node.contains(document.activeElement) && document.activeElement.matches("input[name], select");
      if (isOld && !pane.busy && !inUse && !("still" in pane.node.dataset)) load(pane);
      pane.pulse = answer.commit;
    }
  }
  setTimeout(pulse, PULSE_MS);
}

function fieldChanged(field) {
  const { param, add } = field.dataset;
  const keepsEmpty = field.matches("select:not([data-optional])");
  if (add && field.value) change({ [add]: [...new Set([...address.getAll(add), field.value])] });
  if (add) field.value = "";
  else change({ [param]: field.type === "checkbox" ? (field.checked ? field.value : null) : field.value || (keepsEmpty ? "" : null) });
  if (keepsEmpty) change({ hit: null });
}

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-param]:not([data-manual]), [data-add]")) fieldChanged(target);
});
let typing;
document.addEventListener("input", ({ target }) => {
  clearTimeout(typing);
  if (target.matches("[data-live]")) typing = setTimeout(fieldChanged, TYPING_MS, target);
});
document.addEventListener("submit", (event) => {
  const name = event.target.dataset.submit;
  if (!name) return;
  event.preventDefault();
  change({ [name]: event.target.elements[name].value }, { quietly: true });
  panes.filter(({ uses }) => uses.includes(name)).forEach(load);
});
document.addEventListener("click", ({ target }) => {
  const chosen = target.closest("[data-set]");
  if (chosen && !target.closest("form, a[href]:not([data-set])")) change(JSON.parse(chosen.dataset.set));
  if (target.matches("figcaption")) enlarge(target.closest(".plots"));
  const link = target.closest("a[data-carry]");
  for (const name of link?.dataset.carry.split(" ").filter((part) => address.has(part)) ?? []) {
    link.search += `&${new URLSearchParams({ [name]: address.get(name) })}`;
  }
});

const redraw = (part) => draw(panes.find(({ node }) => node.contains(part)));

function enlarge(holder) {
  holder.classList.toggle("large");
  redraw(holder);
}

function stepLinks(step) {
  const links = all("#latest td.run a, #contents a");
  links[Math.max(0, Math.min(links.length - 1, links.indexOf(document.activeElement) + step))]?.focus();
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key === "Enter" && (event.ctrlKey || event.metaKey) && target.form) return target.form.requestSubmit();
  if (key === "Escape") all(".plots.large").forEach(enlarge);
  if (key === "Escape" || (key === "Enter" && target.matches("#why, #by, #tools input"))) {
    return setTimeout(() => target.blur());
  }
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[key];
  if (step && document.body.dataset.page === "home" && !target.matches("select")) {
    event.preventDefault();
    return stepLinks(step);
  }
  if (isTyping(event)) return;
  if (key === "Enter" && target.matches("tr[data-set]")) return change(JSON.parse(target.dataset.set));
  const row = document.querySelector("#rows tr[aria-selected=true]");
  if (step && row) {
    event.preventDefault();
    return row.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true }));
  }
  const worked = all("[data-key]").find((node) => node.dataset.key === key && node.checkVisibility());
  if (!worked || (event.shiftKey && key.startsWith("Arrow"))) return;
  event.preventDefault();
  if (worked.matches("select, input:not([type=checkbox])")) worked.focus();
  else if (!(event.repeat && worked.closest("form, #said"))) worked.click();
});

let resizing;
const sizes = new ResizeObserver(() => {
  clearTimeout(resizing);
  const isStale = (area) => area.layout.width !== area.clientWidth || area.layout.height !== area.clientHeight;
  resizing = setTimeout(() => panes.filter(({ node }) => all(".js-plotly-plot", node).some(isStale)).forEach(draw), 60);
});
all("main, main > *").forEach((node) => sizes.observe(node));

reflect([...address.keys()]);
panes.forEach(load);
setTimeout(pulse, PULSE_MS);
