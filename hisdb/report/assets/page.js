// The report: its figures tied to its main table, on the screen and on paper.
"use strict";

const PRINTED_FINDINGS = 12;
const PRINTED_OVERVIEWS = 40;

async function readPayload() {
  const bytes = Uint8Array.from(atob(document.getElementById("payload").textContent), (c) => c.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")).pipeThrough(new TextDecoderStream());
  let text = "";
  for (let reader = stream.getReader(), part; !(part = await reader.read()).done;) text += part.value;
  const [lists, body] = text.split("\n");
  const shared = JSON.parse(lists);
  return JSON.parse(body, (_, value) => (value?.$shared === undefined ? value : shared[value.$shared]));
}

function start({ theme, overviews, details, sections }) {
  const groupChoice = document.getElementById("group");
  const table = document.getElementById("rows");
  let row = null;
  let choose = () => {};

  function onClick(point) {
    const clicked = point.customdata ?? point.data.meta?.rows?.[point.x];
    if (Number.isInteger(clicked)) choose(clicked);
  }

  function draw(holder, plots, revision, ringed = null) {
    const byRi = document.querySelector("input[name=axis]:checked")?.value === "ri";
    drawPlots(holder, plots, { theme, revision, onClick, ringed, byRi });
  }

  function describe(holder, position) {
    const detail = details[position];
    const badge = table.querySelector(`tr[data-row="${position}"] .status`)?.cloneNode(true) ?? "";
    holder.querySelector("h2").replaceChildren(badge, element("bdi", { textContent: detail.title }));
    holder.querySelector("p").textContent = detail.text;
    draw(holder.querySelector(".plots"), detail.plots, position);
  }

  function drawOverview() {
    const group = groupChoice?.selectedIndex ?? 0;
    if (overviews.length) draw(document.querySelector("#overview .plots"), overviews[group].plots, group, row);
  }

  function drawAll() {
    drawOverview();
    if (row !== null && !isPrinting()) describe(document.getElementById("detail"), row);
    document.querySelectorAll(".further .plots").forEach((holder, index) => draw(holder, sections[index].plots, index));
  }

  // Paper cannot be clicked, so it gets the other targets' or runs' overviews, the chosen row and the first findings.
  function printEvidence() {
    const shown = overviews[groupChoice?.selectedIndex ?? 0];
    const isShared = (plot) => shown.plots.some(({ name, title }) => name === plot.name && title === plot.title);
    for (const { plots } of overviews.filter((overview) => overview !== shown).slice(0, PRINTED_OVERVIEWS - 1)) {
      const holder = document.getElementById("evidence").appendChild(element("div", { className: "plots" }));
      draw(holder, plots.filter((plot) => !isShared(plot)), 0);
    }
    const findings = [...details.keys()].filter((position) => details[position].brief).slice(0, PRINTED_FINDINGS);
    for (const position of new Set([row, ...findings])) {
      const holder = element("div", { className: "detail" });
      holder.append(element("h2"), element("p", { className: "note" }), element("div", { className: "plots" }));
      describe(document.getElementById("evidence").appendChild(holder), position);
    }
  }

  function setPrinting(printing) {
    document.body.classList.toggle("printing", printing);
    document.querySelectorAll("#evidence .js-plotly-plot").forEach((area) => Plotly.purge(area));
    document.getElementById("evidence")?.replaceChildren();
    document.querySelectorAll("details").forEach((folded) => { folded.open = printing; });
    if (printing && table) printEvidence();
    drawAll();
  }

  document.querySelectorAll("table").forEach(makeSortable);
  if (table) {
    choose = makeChoosable(table, (position) => {
      row = position;
      if (groupChoice) groupChoice.selectedIndex = overviews.findIndex(({ group }) => group === details[row].group);
      describe(document.getElementById("detail"), row);
      drawOverview();
    });
    choose(0);
  }
  drawAll();
  for (const button of document.querySelectorAll("#attention button")) {
    button.addEventListener("click", () => choose(+button.dataset.row, { focus: true }));
  }
  groupChoice?.addEventListener("change", () => {
    const first = details.findIndex(({ group }) => group === overviews[groupChoice.selectedIndex].group);
    if (first >= 0) choose(first);
    drawOverview();
  });
  document.querySelectorAll("input[name=axis]").forEach((input) => input.addEventListener("change", drawOverview));
  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(drawAll, 100);
  });
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
  document.body.dataset.ready = "true";
}

readPayload().then(start).catch((error) => {
  const text = `The figures could not be drawn (${error.message}). They need a browser from 2023 or later.`;
  document.getElementById("attention").append(element("p", { className: "warning", textContent: text }));
  throw error;
});
