// A Leaflet map with the city on it, and a canvas on top for whatever moves.
"use strict";

const OSM_CREDIT = '© <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noreferrer">OpenStreetMap</a> contributors';
const STREET_STYLES = {
  park: { stroke: false, fillColor: "#d9e8cf", fillOpacity: 1 },
  water: { stroke: false, fillColor: "#bcd9ec", fillOpacity: 1 },
  waterway: { color: "#a9cde6", weight: 3 },
  street: { color: "#d5d2c9", weight: 1.2 },
  road: { color: "#c4bda9", weight: 2.4 },
};
const STRAY_MEDIANS = 4; // An address that is so many times as far from a hub as the median one.

// The hubs, and the addresses but for strays, such as one whose coordinates were swapped.
function boundsOf(hubs, addresses) {
  const awayM = addresses.map((place) => Math.min(...hubs.map((hub) => legM(hub, place))));
  const medianM = awayM.toSorted((a, b) => a - b)[Math.floor((awayM.length - 1) / 2)];
  const kept = addresses.filter((_, index) => awayM[index] <= STRAY_MEDIANS * Math.max(medianM, 1000));
  const bounds = L.latLngBounds([...hubs, ...kept]);
  return kept.length ? bounds : bounds.extend(L.latLng(hubs[0]).toBounds(5000));
}

class Ground {
  // `repaint` is called whenever the canvas has gone stale.
  constructor(node, repaint, options = {}) {
    const still = { zoomAnimation: false, fadeAnimation: false, zoomSnap: 0, zoomDelta: 0.5 };
    const isMouse = matchMedia("(pointer: fine)").matches; // A finger must still scroll the page.
    this.map = L.map(node, { ...still, preferCanvas: true, dragging: isMouse, maxZoom: 19, ...options });
    this.map.setView([0, 0], 2).attributionControl.setPrefix(false);
    L.control.scale({ imperial: false }).addTo(this.map);
    this.canvas = node.appendChild(element("canvas"));
    this.streets = L.layerGroup([], { attribution: OSM_CREDIT });
    this.map.on("move zoom resize", repaint);
    this.map.on("movestart zoomstart", () => (this.isMoved ||= !this.isFraming));
    new ResizeObserver(() => this.frame(this.bounds)).observe(node);
  }

  // It keeps to these bounds until the user takes over.
  frame(bounds) {
    this.bounds = bounds;
    if (!this.map.getContainer().clientWidth) return;
    this.isFraming = true;
    this.map.invalidateSize({ animate: false });
    if (bounds && !this.isMoved) this.map.fitBounds(bounds, { animate: false, padding: [24, 24], maxZoom: 16 });
    this.isFraming = false;
  }

  addStreets(outlines) {
    for (const [kind, style] of Object.entries(STREET_STYLES)) {
      const lines = outlines[kind] ?? [];
      const options = { ...style, interactive: false, fillRule: "nonzero" };
      const layer = style.fillColor ? L.polygon(lines.map((ring) => [ring]), options) : L.polyline(lines, options);
      if (lines.length) this.streets.addLayer(layer);
    }
  }

  showLayer(layer, isShown) {
    if (layer && isShown !== this.map.hasLayer(layer)) layer[isShown ? "addTo" : "remove"](this.map);
  }

  // A cleared canvas, ready to be drawn on.
  painter() {
    const { x: width, y: height } = this.map.getSize();
    const scale = devicePixelRatio;
    if (this.size !== `${width} ${height} ${scale}`) {
      this.size = `${width} ${height} ${scale}`;
      Object.assign(this.canvas, { width: width * scale, height: height * scale });
      Object.assign(this.canvas.style, { width: `${width}px`, height: `${height}px` });
    }
    const pen = this.canvas.getContext("2d");
    pen.setTransform(scale, 0, 0, scale, 0, 0);
    pen.clearRect(0, 0, width, height);
    return new Painter(pen, this.map);
  }
}
