// What the Plotly charts share. Each is told its width, as none follows a resize by itself.
"use strict";

const PLOT_CONFIG = { displayModeBar: false, showTips: false };
const PLOT_FONT = { family: "system-ui, sans-serif", size: 11, color: INK };

// Plotly reads some HTML in its labels.
const forPlot = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function timeAxis(fromS, untilS, widthPx) {
  const steps = [60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400];
  const most = widthPx / (20 + 10 * clockTime(untilS, false).length);
  const stepS = steps.find((s) => (untilS - fromS) / s < most) ?? 86400 * Math.ceil((untilS - fromS) / 86400 / most);
  const tickvals = [];
  for (let s = Math.ceil(fromS / stepS) * stepS; s <= untilS; s += stepS) tickvals.push(s);
  const ticktext = tickvals.map((s) => clockTime(s, false));
  return { range: [fromS, untilS], tickvals, ticktext, fixedrange: true, zeroline: false };
}

// Horizontal bars from spans of { row, startS, endS, text }.
function bars(spans, colour, width, extra = {}) {
  return {
    type: "bar",
    orientation: "h",
    y: spans.map((span) => span.row),
    base: spans.map((span) => span.startS),
    x: spans.map((span) => span.endS - span.startS),
    hovertext: spans.map((span) => forPlot(span.text)),
    customdata: spans.map((span) => span.choice ?? {}),
    hoverinfo: "text",
    marker: { color: colour, line: { width: 0 } },
    width,
    ...extra,
  };
}

function plot(id, traces, layout, onChoice) {
  const node = byId(id);
  const isNew = !node.data;
  node.style.height = `${layout.height}px`;
  const usual = { font: PLOT_FONT, showlegend: false, barmode: "overlay", hovermode: "closest" };
  Plotly.react(node, traces, { ...usual, dragmode: false, width: node.clientWidth, ...layout }, PLOT_CONFIG);
  if (isNew && onChoice) node.on("plotly_click", ({ points }) => onChoice(points[0].customdata ?? {}));
}
