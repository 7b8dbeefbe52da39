// Stands in for a plot of places until Plotly has loaded, which takes longer than all the rest.
"use strict";

const CORNERS = { "triangle-up": 3, square: 4, cross: 4 };

function sketch(id, traces, { xaxis, yaxis, plot_bgcolor: background }) {
  const { clientWidth: width, clientHeight: height } = byId(id);
  const canvas = element("canvas", { width: width * devicePixelRatio, height: height * devicePixelRatio });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px`, background });
  const pen = canvas.getContext("2d");
  const [[left, right], [bottom, top]] = [xaxis.range, yaxis.range];
  const scale = Math.min(width / (right - left), height / (top - bottom));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, canvas.width / 2, canvas.height / 2);
  const pixel = (x, y) => [(x - (left + right) / 2) * scale, ((top + bottom) / 2 - y) * scale];
  for (const trace of traces) {
    const places = trace.x.map((x, index) => (x === null ? null : pixel(x, trace.y[index])));
    if (trace.mode.includes("lines")) sketchLines(pen, places, trace);
    if (trace.mode.includes("markers")) sketchMarkers(pen, places, trace.marker);
  }
  byId(id).replaceChildren(canvas);
}

function sketchLines(pen, places, { line, fillcolor }) {
  pen.beginPath();
  places.forEach((place, index) => place && pen[places[index - 1] ? "lineTo" : "moveTo"](...place));
  Object.assign(pen, { strokeStyle: line.color, lineWidth: line.width, fillStyle: fillcolor });
  if (fillcolor) pen.fill();
  pen.stroke();
}

function sketchMarkers(pen, places, { color, size, symbol }) {
  const corners = CORNERS[symbol] ?? 12;
  places.forEach(([x, y], index) => {
    const own = (value) => (Array.isArray(value) ? value[index] : value);
    pen.beginPath();
    for (let corner = 0; corner < corners; corner++) {
      const angle = (2 * Math.PI * (corner + 0.5)) / corners;
      pen.lineTo(x + 0.55 * own(size) * Math.sin(angle), y + 0.55 * own(size) * Math.cos(angle));
    }
    pen.fillStyle = own(color) ?? "transparent";
    pen.fill();
  });
}
