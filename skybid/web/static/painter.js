// Shapes on a map's canvas. A place is [latitude, longitude], and a pixel is [x, y].
"use strict";

const LABEL_CELL_PX = 8;

const northing = (lat) => Math.log(Math.tan(Math.PI / 4 + (Math.max(Math.min(lat, 85), -85) * Math.PI) / 360));

class Painter {
  taken = new Set(); // Cells that a label must keep clear of.

  constructor(pen, map) {
    const { x: width, y: height } = map.getSize();
    const { lat, lng } = map.getCenter();
    const radianPx = (256 * 2 ** map.getZoom()) / (2 * Math.PI);
    const [north, degreePx] = [northing(lat), (radianPx * Math.PI) / 180];
    Object.assign(this, { pen, width, height });
    // Leaflet's own projection rounds to whole pixels, which would make flights jitter.
    this.pixel = (place) => [width / 2 + (place[1] - lng) * degreePx, height / 2 - (northing(place[0]) - north) * radianPx];
    pen.lineJoin = pen.lineCap = "round";
  }

  // Each way is a list of places.
  lines(ways, { colour, width = 1, dash = [], fill, alpha = 1 }) {
    const { pen } = this;
    pen.beginPath();
    for (const way of ways) way.forEach((place, index) => pen[index ? "lineTo" : "moveTo"](...this.pixel(place)));
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha, fillStyle: fill });
    pen.setLineDash(dash);
    if (fill) pen.fill("evenodd");
    pen.stroke();
    pen.setLineDash([]);
    pen.globalAlpha = 1;
  }

  // `shape` is dot, ring, square, plus or cross.
  marks(places, shape, colour, radiusPx) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: radiusPx > 2.5 ? 1.8 : 1 });
    const isSpeck = shape === "dot" && radiusPx <= 2; // A square so small looks the same, and is quicker.
    const [along, across] = shape === "plus" ? [radiusPx, 0] : [0.8 * radiusPx, 0.8 * radiusPx];
    for (const place of places) {
      const [x, y] = this.pixel(place);
      if (shape === "square" || isSpeck) {
        pen.fillRect(x - radiusPx, y - radiusPx, 2 * radiusPx, 2 * radiusPx);
        continue;
      }
      pen.beginPath();
      if (shape === "dot" || shape === "ring") pen.arc(x, y, radiusPx, 0, 2 * Math.PI);
      else {
        pen.moveTo(x - along, y - across);
        pen.lineTo(x + along, y + across);
        pen.moveTo(x + across, y - along);
        pen.lineTo(x - across, y + along);
      }
      pen[shape === "dot" ? "fill" : "stroke"]();
    }
  }

  hubs(places) {
    this.marks(places, "square", "#566472", 11);
    this.marks(places, "square", "#e9edf1", 9.5);
  }

  // A dart that points so many radians clockwise from north.
  dart([x, y], heading, colour, sizePx) {
    const { pen } = this;
    pen.beginPath();
    for (const [angle, reach] of [[0, 1], [2.5, 1], [Math.PI, 0.35], [-2.5, 1]]) {
      pen.lineTo(x + reach * sizePx * Math.sin(heading + angle), y - reach * sizePx * Math.cos(heading + angle));
    }
    pen.closePath();
    Object.assign(pen, { fillStyle: colour, strokeStyle: "white", lineWidth: 2 });
    if (sizePx > 6) pen.stroke();
    pen.fill();
  }

  wind({ speedMps, fromDeg }) {
    const { pen } = this;
    const heading = ((fromDeg + 180) * Math.PI) / 180;
    const [dx, dy] = [Math.sin(heading), -Math.cos(heading)].map((part) => part * Math.min(6 + 1.5 * speedMps, 30));
    for (let x = 45; x < this.width; x += 90) {
      for (let y = 45; y < this.height; y += 90) {
        Object.assign(pen, { strokeStyle: "#9db8cc", lineWidth: 1.2 });
        pen.beginPath();
        pen.moveTo(x - dx, y - dy);
        pen.lineTo(x + dx, y + dy);
        pen.stroke();
        this.dart([x + dx, y + dy], heading, "#9db8cc", 4.5);
      }
    }
  }

  // On whichever side has room, or else nowhere. Gives whether it was drawn.
  label([x, y], text, colour) {
    const { pen } = this;
    const widthPx = 7 * text.length + 4;
    for (const [left, top] of [[x + 10, y - 7], [x - 10 - widthPx, y - 7], [x - widthPx / 2, y - 25], [x - widthPx / 2, y + 11]]) {
      const cells = this.cells(left, top, widthPx, 14);
      const isOut = left < 0 || top < 0 || left + widthPx > this.width || top + 14 > this.height;
      if (isOut || cells.some((cell) => this.taken.has(cell))) continue;
      for (const cell of cells) this.taken.add(cell);
      Object.assign(pen, { font: "600 12px system-ui, sans-serif", fillStyle: colour, strokeStyle: "white", lineWidth: 3 });
      pen.strokeText(text, left + 2, top + 11);
      pen.fillText(text, left + 2, top + 11);
      return true;
    }
    return false;
  }

  cells(left, top, widthPx, heightPx) {
    const cells = [];
    for (let x = Math.floor(left / LABEL_CELL_PX); x * LABEL_CELL_PX < left + widthPx; x++) {
      for (let y = Math.floor(top / LABEL_CELL_PX); y * LABEL_CELL_PX < top + heightPx; y++) cells.push(4096 * x + y);
    }
    return cells;
  }
}
