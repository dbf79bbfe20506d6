// Draws the figures that hisdb made, for the report and the workbench. Text is only ever set as text.
"use strict";

const LAPTOP_HEIGHT_PX = 768; // the plots' heights are made for this, and grow on a taller screen
const MAX_GROWTH = 1.5;
const DOWNLOAD_SIZE = { width: 900, height: 380 };

const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const isPrinting = () => document.body.classList.contains("printing");

// Rings around the points that stand for a row.
function rings(traces, row) {
  return traces.filter((trace) => trace.customdata?.includes(row)).map((trace) => {
    const at = trace.customdata.indexOf(row);
    return {
      x: [trace.x[at]], y: [trace.y[at]], xaxis: trace.xaxis, yaxis: trace.yaxis, meta: "ring",
      mode: "markers", marker: { symbol: "circle-open", size: 19, color: "#1c2630", line: { width: 1.5 } },
      hoverinfo: "skip", showlegend: false, cliponaxis: trace.cliponaxis,
    };
  });
}

function addFigure(holder) {
  const figure = holder.appendChild(element("figure"));
  figure.append(element("figcaption"), element("div", { role: "group" }));
  return figure;
}

// A plot keeps its zoom for as long as `revision` stays the same. In a holder of the class `fill` it takes the
// height that there is. `onClick(point, plot)` hears of a click on a point.
function drawPlots(holder, plots, { theme, revision, onClick, ringed = null, byRi = false }) {
  for (const spare of [...holder.children].slice(plots.length)) {
    Plotly.purge(spare.lastChild);
    spare.remove();
  }
  const growth = isPrinting() ? 1 : Math.min(MAX_GROWTH, Math.max(1, innerHeight / LAPTOP_HEIGHT_PX));
  const areas = plots.map((plot, index) => {
    const figure = holder.children[index] ?? addFigure(holder);
    const height = holder.classList.contains("fill") ? "flex: 1" : `height: ${Math.round(growth * plot.height_px)}px`;
    figure.classList.toggle("wide", plot.wide);
    figure.dataset.name = plot.name;
    figure.firstChild.textContent = figure.lastChild.ariaLabel = plot.title;
    figure.lastChild.style.cssText = `${height}; contain: size`;
    return figure.lastChild;
  });
  plots.forEach((plot, index) => {
    const area = areas[index];
    const { data, layout } = structuredClone((byRi && plot.by_ri) || plot.figure);
    Object.assign(layout, { template: theme, uirevision: `${revision} ${byRi}`, width: area.clientWidth, height: area.clientHeight });
    Plotly.react(area, [...data, ...(ringed === null ? [] : rings(data, ringed))], layout, {
      displaylogo: false,
      showTips: false,
      doubleClick: layout.meta?.gestures ? false : "reset+autosize",
      modeBarButtons: [layout.meta?.gestures ? ["toImage"] : ["toImage", "resetScale2d"]],
      toImageButtonOptions: { format: "svg", filename: plot.name, ...DOWNLOAD_SIZE },
    });
    area.removeAllListeners("plotly_click");
    area.on("plotly_click", ({ points: [point] }) => onClick(point, plot));
  });
}
