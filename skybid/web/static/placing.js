// Orders and zones by two clicks on the map, or by Enter at its middle.
"use strict";

const PROMPTS = {
  order: ["Click the pickup.", "Click the drop-off."],
  zone: ["Click the zone's centre.", "Click its edge."],
};

class Placing {
  kind = null;
  first = null;

  constructor(run, source, map, choose) {
    Object.assign(this, { run, source, map, choose });
    for (const kind of Object.keys(PROMPTS)) {
      byId(`place-${kind}`).onclick = () => this.start(this.kind === kind ? null : kind);
    }
    byId("map").addEventListener("keydown", ({ key, target }) => {
      if (key === "Enter" && target === byId("map")) this.take(map.getCenter());
    });
    addEventListener("keydown", ({ key }) => key === "Escape" && this.kind && this.start(null));
  }

  start(kind) {
    Object.assign(this, { kind, first: null });
    if (kind) byId("map").focus({ preventScroll: true });
    this.drawTools();
    this.choose({});
  }

  // Gives whether the place was wanted.
  take(latlng) {
    const { kind, first } = this;
    const { lat, lng } = latlng.wrap();
    if (kind && first) {
      this.start(null);
      this.send(kind, first, [lat, lng]);
    } else if (kind) {
      this.first = [lat, lng];
      this.drawTools();
      this.choose({});
    }
    return kind !== null;
  }

  async send(kind, first, second) {
    const id = `${kind}-${Math.random().toString(36).slice(2, 7)}`;
    if (kind === "zone") {
      await this.source.post("zones", { id, centre: first, radius_m: Math.max(Math.round(legM(first, second)), 1) });
      return this.choose({ motion: "following" });
    }
    await this.source.post("orders", { id, pickup: first, dropoff: second });
    this.choose({ order: id, motion: "following" });
  }

  paint(painter) {
    if (this.first) painter.marks([this.first], "ring", "#0072b2", 8);
  }

  drawTools() {
    for (const kind of Object.keys(PROMPTS)) {
      const hidden = this.run.state !== "live" || !this.source.isServed;
      Object.assign(byId(`place-${kind}`), { hidden, ariaPressed: this.kind === kind });
    }
    byId("map").classList.toggle("placing", this.kind !== null);
    const keys = "Or move the map with the arrow keys, and press Enter. Escape cancels.";
    tell("map-prompt", this.kind ? `${PROMPTS[this.kind][this.first ? 1 : 0]} ${keys}` : "");
  }
}
