// The control room's map, and its layers.
"use strict";

const DELIVERED_STAY_S = 600;
const TRAIL_S = 150;
const CROWD_PX = 9; // UAVs within such a square share a label.
const MAX_LABELS = 60;
const MAX_LINKED_UAVS = 60; // In a larger fleet, only the chosen UAV's links are drawn.
const MAX_TRAILS = 300;
const ZONE_FILL = "rgba(194, 47, 30, 0.22)";
const OPERATOR_COLOURS = ["#b5179e", "#0a7f8c", "#8a5a00", "#3f51b5", "#4d7c0f", "#c2410c", "#475569", "#be123c"];
const LAYERS = {
  names: "Names",
  headings: "Headings",
  trails: "Trails",
  zones: "Zones",
  wind: "Wind",
  operators: "Operators",
  radio: "Radio range and links",
  streets: "Streets",
  tiles: "Online tiles",
};

const pickupOf = (order) => [order.pickup_lat, order.pickup_lon];
const dropoffOf = (order, timeS) => (latest(order.addresses, timeS) ?? order.addresses[0]).dropoff;

function circleRound([lat, lon], radiusM) {
  const degrees = radiusM / DEGREE_M;
  return Array.from({ length: 61 }, (_, step) => {
    const angle = (step * Math.PI) / 30;
    return [lat + degrees * Math.sin(angle), lon + (degrees * Math.cos(angle)) / Math.cos((lat * Math.PI) / 180)];
  });
}

class FleetMap {
  framedOrders = -1;
  scene = null; // What was last drawn.

  constructor(run, source, choose) {
    Object.assign(this, { run, choose });
    this.ground = new Ground(byId("map"), () => this.scene && this.paint());
    this.placing = new Placing(run, source, this.ground.map, choose);
    this.ground.map.on("click", (event) => this.placing.take(event.latlng) || this.pick(event));
    this.ground.map.on("mousemove", (event) => (byId("map").title = this.nearest(event)?.text ?? ""));
    const tiles = run.facts.tiles ?? run.facts.offeredTiles;
    const attribution = tiles?.includes("openstreetmap") ? OSM_CREDIT : forPlot(tiles?.split("/")[2] ?? "");
    this.tiles = tiles && L.tileLayer(tiles, { attribution, opacity: 0.6, maxZoom: 19 });
  }

  addStreets(outlines) {
    this.ground.addStreets(outlines);
    this.hasStreets = true;
  }

  draw(timeS, chosen) {
    const { run } = this;
    if (this.framedOrders !== run.orders.size) {
      this.framedOrders = run.orders.size;
      const addresses = [...run.orders.values()].flatMap((order) => [pickupOf(order), dropoffOf(order, Infinity)]);
      this.ground.frame(boundsOf(run.facts.hubs, addresses));
    }
    const layers = new Set(chosen.layers.split(","));
    this.ground.showLayer(this.ground.streets, !!this.hasStreets && layers.has("streets"));
    this.ground.showLayer(this.tiles, layers.has("tiles"));
    const fleet = run.fleet().map((uav) => run.uavAt(uav, timeS));
    this.scene = {
      timeS,
      chosen,
      layers,
      fleet,
      orders: this.ordersAt(timeS),
      zones: layers.has("zones") ? (latest(run.postings, timeS)?.zones ?? []) : [],
      wind: layers.has("wind") ? latest(run.winds, timeS) : undefined,
      links: this.links(fleet.filter((uav) => uav.isOnRadio || layers.has("radio")), chosen),
    };
    this.paint();
  }

  // An order that went wrong stays on the map for good.
  ordersAt(timeS) {
    const byState = Object.fromEntries(Object.keys(ORDER_STATES).map((state) => [state, []]));
    for (const order of this.run.orders.values()) {
      const now = this.run.orderAt(order, timeS);
      if (now && (now.state !== "on_time" || timeS < now.startS + DELIVERED_STAY_S)) byState[now.state].push(order);
    }
    return byState;
  }

  // Who is in range of whom, by the drawn positions.
  links(speakers, chosen) {
    const alive = speakers.filter(({ outage }) => outage?.kind !== "dead");
    const isSmall = alive.length <= MAX_LINKED_UAVS;
    return (isSmall ? alive : alive.filter(({ name }) => name === chosen.uav)).flatMap(({ position, operator }, index) =>
      [...this.run.facts.hubs, ...alive.slice(isSmall ? index + 1 : 0).filter((o) => o.operator === operator).map((o) => o.position)]
        .filter((place) => legM(position, place) <= this.run.facts.radioRangeM)
        .map((place) => [position, place]),
    );
  }

  paint() {
    const { timeS, zones, wind, links } = this.scene;
    const painter = this.ground.painter();
    if (wind?.speedMps) painter.wind(wind);
    for (const zone of zones) {
      const isActive = (zone.from_s ?? -Infinity) <= timeS; // One that is only posted is an outline.
      painter.lines(zone.polygons.flat(), { colour: "#c22f1e", ...(isActive ? { fill: ZONE_FILL } : { dash: [3, 4] }) });
    }
    painter.lines(links, { colour: ACTIVITIES.radio[1], dash: [2, 4], width: 1.3, alpha: links.length > 100 ? 0.3 : 0.8 });
    this.paintOrders(painter);
    painter.hubs(this.run.facts.hubs);
    this.paintFleet(painter);
    this.paintLabels(painter);
    this.placing.paint(painter);
  }

  paintOrders(painter) {
    const { timeS, chosen, orders } = this.scene;
    const radiusPx = markRadiusPx(Object.values(orders).reduce((sum, own) => sum + own.length, 0));
    for (const [state, own] of Object.entries(orders)) {
      const colour = ORDER_STATES[state][1];
      const isWaiting = ["open", "promised", "held"].includes(state);
      if (isWaiting && radiusPx > 2) painter.marks(own.map(pickupOf), "plus", colour, radiusPx - 1);
      painter.marks(own.map((order) => dropoffOf(order, timeS)), shapeOf(state, radiusPx), colour, radiusPx);
    }
    const order = this.run.orders.get(chosen.order);
    const ends = order ? [pickupOf(order), dropoffOf(order, timeS)] : [];
    painter.lines([ends], { colour: INK, width: 1.5, dash: [6, 5] });
    painter.marks(ends, "ring", INK, 10);
  }

  paintFleet(painter) {
    const { timeS, chosen, layers, fleet } = this.scene;
    const own = fleet.filter(({ name }) => name === chosen.uav);
    const followed = fleet.length > MAX_TRAILS ? own : fleet;
    for (const uav of layers.has("trails") ? followed : []) {
      const trail = this.run.trailOf(this.run.uavs.get(uav.name), timeS - TRAIL_S, timeS);
      painter.lines([trail], { colour: this.colourOf(uav), width: 3, alpha: 0.22 });
    }
    for (const kind of layers.has("headings") ? ["fly", "carry"] : []) {
      const ways = followed.filter(({ action }) => action?.kind === kind).map(({ ahead }) => ahead);
      painter.lines(ways, { colour: kind === "fly" ? "#7dbbe0" : ACTIVITIES.carry[1], width: 1.5, dash: [5, 4] });
    }
    const { radioRangeM } = this.run.facts;
    if (layers.has("radio") && radioRangeM < 500_000) {
      painter.lines(own.map((uav) => circleRound(uav.position, radioRangeM)), { colour: ACTIVITIES.radio[1] });
    }
    const sizePx = fleet.length > MAX_TRAILS ? 4.5 : fleet.length > 40 ? 7 : 10;
    painter.marks(own.map((uav) => uav.position), "ring", "#e69f00", sizePx + 4);
    for (const uav of fleet) {
      uav.pixel = painter.pixel(uav.position);
      painter.dart(uav.pixel, layers.has("headings") ? uav.heading : 0, this.colourOf(uav), sizePx);
    }
  }

  // Those of most interest get theirs first, and no label covers another.
  paintLabels(painter) {
    const { chosen, layers, fleet } = this.scene;
    const crowds = new Map();
    for (const uav of layers.has("names") ? fleet : []) {
      const isApart = uav.name === chosen.uav || uav.outage;
      const key = `${isApart ? uav.name : uav.pixel.map((at) => Math.round(at / CROWD_PX))}`;
      crowds.set(key, [...(crowds.get(key) ?? []), uav]);
    }
    const interest = ([first, ...rest]) => (first.name === chosen.uav ? 1e9 : first.outage ? 1e8 : rest.length);
    const most = fleet.length > MAX_TRAILS ? MAX_LABELS / 4 : MAX_LABELS;
    const ranked = [...crowds.values()].sort((a, b) => interest(b) - interest(a)).slice(0, most);
    this.scene.labels = ranked.flatMap((crowd) => {
      const [{ pixel, outage }] = crowd;
      const names = crowd.length > 3 ? `${crowd.length} UAVs` : crowd.map(({ name }) => name.slice(4)).join(", ");
      const text = outage ? `${names} ${ACTIVITIES[outage.kind][0]}` : names;
      return painter.label(pixel, text, crowd[1] ? INK : this.colourOf(crowd[0])) ? [text] : [];
    });
  }

  colourOf({ outage, isOnRadio, operator }) {
    if (outage) return ACTIVITIES[outage.kind][1];
    if (isOnRadio && this.run.facts.hasAuctioneer) return ACTIVITIES.radio[1];
    const index = this.scene.layers.has("operators") ? this.run.facts.operators.indexOf(operator) : -1;
    return index < 0 ? INK : OPERATOR_COLOURS[index % OPERATOR_COLOURS.length];
  }

  nearest({ containerPoint: { x, y } }) {
    if (!this.scene) return undefined;
    const { timeS, fleet, orders } = this.scene;
    const { pixel } = new Painter({}, this.ground.map);
    let best = { awayPx: 12 };
    const weigh = (place, describe) => {
      const [atX, atY] = pixel(place);
      const awayPx = Math.hypot(atX - x, atY - y);
      if (awayPx < best.awayPx) best = { awayPx, ...describe() };
    };
    for (const { name, position } of fleet) weigh(position, () => ({ text: name, choice: { uav: name } }));
    for (const [state, own] of best.choice ? [] : Object.entries(orders)) {
      for (const order of own) {
        weigh(dropoffOf(order, timeS), () => ({ text: `${order.id}: ${ORDER_STATES[state][0]}`, choice: { order: order.id } }));
      }
    }
    return best.choice && best;
  }

  pick(event) {
    this.choose(this.nearest(event)?.choice ?? {});
  }

  // The parts that are text, which need no redrawing at each frame.
  drawLegends(chosen) {
    const { run } = this;
    const has = {
      zones: run.postings.length > 0,
      wind: run.winds.some((wind) => wind.speedMps),
      operators: run.facts.operators.length > 0,
      streets: !!this.hasStreets,
      tiles: !!this.tiles,
    };
    const layers = chosen.layers.split(",").filter(Boolean);
    const offered = Object.keys(LAYERS).filter((layer) => has[layer] ?? true);
    const box = (layer) => {
      const others = layers.filter((each) => each !== layer);
      const onclick = ({ target }) => this.choose({ layers: `${target.checked ? [...others, layer] : others}` });
      return element("label", {}, element("input", { type: "checkbox", onclick }), LAYERS[layer]);
    };
    show("layers", offered.map(box));
    byId("layers").querySelectorAll("input").forEach((input, at) => (input.checked = layers.includes(offered[at])));
    const isShown = { early: false, suspended: has.zones || run.hasSuspensions, promised: run.hasPromises };
    const states = Object.keys(ORDER_STATES).filter((state) => isShown[state] ?? true);
    show(
      "map-key",
      ["➤ UAV", "■ hub", "+ pickup"].map((text) => element("span", {}, text)),
      run.facts.operators.map((name, at) => dotted([name, OPERATOR_COLOURS[at % OPERATOR_COLOURS.length]])),
      has.zones ? [dotted(["no-fly zone", ZONE_FILL])] : [],
      states.map(orderKey),
    );
    this.placing.drawTools();
  }
}
