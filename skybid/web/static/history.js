// The run so far, built from the log's events, and its state at any time.
"use strict";

const DEGREE_M = 111_250;

const wayOf = (action) => action.path ?? [action.from, action.to];

function legM(from, to) {
  const eastward = (to[1] - from[1]) * Math.cos((from[0] * Math.PI) / 180);
  return DEGREE_M * Math.hypot(to[0] - from[0], eastward);
}

const lengthM = (way) => way.slice(1).reduce((sum, to, index) => sum + legM(way[index], to), 0);

// What is left of a way after a share of its length.
function restOf(way, share) {
  let flownM = share * lengthM(way);
  for (let index = 1; index < way.length; index++) {
    const [from, to] = way.slice(index - 1);
    const part = flownM / legM(from, to);
    if (part < 1) return [from.map((at, axis) => at + part * (to[axis] - at)), ...way.slice(index)];
    flownM -= legM(from, to);
  }
  return way.slice(-1);
}

class RunHistory {
  constructor(facts) {
    this.facts = facts;
    this.uavs = new Map();
    this.orders = new Map();
    this.outages = []; // { who, kind, startS, endS }, where `who` may be the whole fleet.
    this.postings = []; // { startS, zones }: all the no-fly zones that were posted from then on.
    this.winds = []; // { startS, speedMps, fromDeg }
    this.hasSuspensions = false;
    this.hasPromises = false;
    this.startS = null;
    this.endS = 0;
    this.seq = 0;
    this.state = "loading";
    this.ground = ["bus", ...facts.ground];
    this.health = { conditions: {}, stall: "" };
    this.halts = []; // { who, startS }: deaths of the bus and the clock, which take no simulated time.
  }

  add(chunk) {
    for (const [timeS, sender, recipient, body] of chunk.events) {
      this.startS ??= timeS;
      this[`on_${body.type}`](body, timeS, sender.startsWith("uav-") ? sender : recipient);
    }
    Object.assign(this, { seq: chunk.seq, state: chunk.state, hasMore: chunk.hasMore, messages: chunk.messages });
    this.endS = Math.max(chunk.endS ?? this.endS, this.health.nowS ?? -Infinity);
  }

  // The log knows of no lull's progress, nor of the bus's own death.
  addHealth(health) {
    for (const who of ["bus", "clock"]) {
      const isUp = ({ conditions }) => (conditions[who] ?? "alive") === "alive";
      if (isUp(this.health) && !isUp(health) && this.seq) this.halts.push({ who, startS: this.endS });
    }
    this.health = { ...health, nowS: this.hasMore || !this.seq ? null : health.nowS };
  }

  // Of the present, the machine may know more than the log.
  conditionAt(name, timeS) {
    const isPresent = this.state === "live" && (this.isFollowed || timeS >= this.endS - 1);
    const known = isPresent ? this.health.conditions[name] : undefined;
    if (known && known !== "alive") return known;
    return this.outageAt(name, Math.min(timeS, this.endS))?.kind === "dead" ? "down" : "alive";
  }

  fleet() {
    if (this.sorted?.length !== this.uavs.size) {
      this.sorted = [...this.uavs.values()].sort((a, b) => a.name.slice(4) - b.name.slice(4));
    }
    return this.sorted;
  }

  orderAt(order, timeS) {
    return latest(order.states, timeS);
  }

  outagesOf(name) {
    if (!this.outages.length) return this.outages;
    const own = this.uavs.get(name)?.operator;
    const groups = ["fleet", "auctioneer", `fleet-${own}`, `auctioneer-${own}`];
    const everyone = (o) => o.kind === "cut" && isUav(name) && groups.includes(o.who);
    return this.outages.filter((outage) => outage.who === name || everyone(outage));
  }

  outageAt(name, timeS) {
    const now = this.outagesOf(name).filter((o) => o.startS <= timeS && timeS < o.endS);
    return now.find((outage) => outage.kind === "dead") ?? now[0];
  }

  uavAt(uav, timeS) {
    const last = latest(uav.actions, timeS);
    const action = last && timeS < (last.endS ?? Infinity) ? last : undefined;
    const ahead = this.wayAhead(uav, timeS);
    const [from, to] = ahead[1] ? ahead : [ahead[0], ahead[0]];
    const heading = Math.atan2((to[1] - from[1]) * Math.cos((from[0] * Math.PI) / 180), to[0] - from[0]);
    const outage = this.outageAt(uav.name, timeS);
    const isOnRadio = outage?.kind !== "dead" && timeS < (latest(uav.radios, timeS)?.endS ?? -Infinity);
    const batteryS = latest(uav.charges, timeS)?.batteryS;
    return { name: uav.name, action, position: from, ahead, heading, outage, isOnRadio, batteryS, operator: uav.operator };
  }

  // From where it is to the end of its flight, if it flies.
  wayAhead(uav, timeS) {
    const action = latest(uav.actions, timeS);
    const isFlying = (action?.kind === "fly" || action?.kind === "carry") && timeS < (action.endS ?? Infinity);
    if (!isFlying) return [action?.to ?? uav.home];
    // The log tells a flight's length only once it has ended.
    const lengthS = action.endS ? action.endS - action.startS : this.usualFlightS(action);
    return restOf(wayOf(action), Math.min((timeS - action.startS) / lengthS, 1));
  }

  trailOf(uav, fromS, untilS) {
    return Array.from({ length: 13 }, (_, step) => this.wayAhead(uav, fromS + (step * (untilS - fromS)) / 12)[0]);
  }

  usualFlightS(action) {
    const metres = lengthM(wayOf(action)) * (action.path ? 1 : 1.05); // The grid's way is longer.
    return Math.max((metres / this.facts.speedMps) * (1 + this.facts.flightDelay), 1);
  }

  uav(name) {
    if (!this.uavs.has(name)) {
      const home = this.facts.hubs[0];
      this.uavs.set(name, { name, home, actions: [], charges: [], plans: [], duties: [], radios: [] });
    }
    return this.uavs.get(name);
  }

  // `from` limits the change to an order in one of these states.
  move(id, startS, state, uavs, from) {
    const states = this.orders.get(id)?.states;
    if (states && (!from || from.includes(states.at(-1).state))) states.push({ startS, state, uavs });
  }

  on_order_placed({ order }, startS) {
    if (!this.orders.has(order.id)) {
      this.orders.set(order.id, { ...order, states: [{ startS, state: "open", uavs: [] }] });
      this.on_order_changed({ order }, startS);
    }
  }

  on_order_changed({ order }, startS) {
    const dropoff = [order.dropoff_lat, order.dropoff_lon];
    const known = this.orders.get(order.id);
    (known.addresses ??= []).push({ startS, dropoff });
    // A customer who takes a counter-offer moves the window.
    Object.assign(known, { earliest_s: order.earliest_s, latest_s: order.latest_s });
  }

  on_order_accepted({ order }, timeS) {
    this.hasPromises = true;
    if (this.orders.has(order)) this.orders.get(order).isPromised = true;
    this.move(order, timeS, "promised", [], ["open"]);
  }

  on_order_suspended({ order }, timeS) {
    this.hasSuspensions = true;
    if (this.orders.has(order)) this.orders.get(order).isSuspended = true;
    this.move(order, timeS, "suspended", [], ["open", "promised"]);
  }

  on_zones({ zones }, startS) {
    const text = JSON.stringify(zones);
    if (text !== this.postedText) this.postings.push({ startS, zones });
    this.postedText = text;
  }

  on_weather({ wind_m_s: speedMps, wind_from_deg: fromDeg }, startS) {
    this.winds.push({ startS, speedMps, fromDeg });
  }

  // The server works these out. In a split network an order can have several.
  on_holders({ order: id, uavs }, timeS) {
    const order = this.orders.get(id);
    if (!order) return;
    if (uavs.length > order.states.at(-1).uavs.length) order.isSuspended = false;
    const onSale = order.isPromised ? "promised" : "open";
    const unheld = order.isSuspended ? "suspended" : onSale;
    this.move(id, timeS, uavs.length ? "held" : unheld, uavs, ["open", "promised", "suspended", "held"]);
  }

  on_parcel_update({ order, state, uav }, timeS) {
    if (state === "taken") this.move(order, timeS, "carried", [uav]);
  }

  on_order_closed({ order, status, uav, delivered_s: deliveredS }, timeS) {
    this.move(order, deliveredS ?? timeS, status, uav ? [uav] : [], UNFINISHED);
  }

  on_aircraft({ aircraft }, startS, name) {
    const uav = this.uav(name);
    if (!uav.actions.length) uav.home = aircraft.position;
    if (!aircraft.action) uav.charges.push({ startS, batteryS: aircraft.battery_s });
    else this.reroute(uav, aircraft.action);
    const { is_retired: isRetired, is_down: isDown, is_off_shift: isOffShift } = aircraft;
    uav.duties.push({ startS, isRetired, isDown, isOffShift });
  }

  // The world has the last word on a flight, which it may cut short.
  reroute(uav, { path, target }) {
    if (path) Object.assign(uav.actions.at(-1), { path, to: target });
  }

  on_start_action({ kind, order, target, path, depart_s: departS }, timeS, name) {
    const uav = this.uav(name);
    const last = uav.actions.at(-1);
    const from = last?.to ?? uav.home;
    const shown = kind === "fly" && uav.isLoaded ? "carry" : kind;
    uav.actions.push({ kind: shown, order, startS: departS ?? timeS, from, to: target ?? from, path });
  }

  on_action_refused(_, timeS, name) {
    this.uav(name).actions.pop();
  }

  on_action_ended({ action: done, aircraft }, endS, name) {
    const uav = this.uav(name);
    this.reroute(uav, done);
    if (done.order && done.kind !== "fly") uav.isLoaded = done.kind === "pickup";
    const action = Object.assign(uav.actions.at(-1), { endS });
    uav.charges.push({ startS: action.startS, batteryS: uav.charges.at(-1)?.batteryS });
    uav.charges.push({ startS: endS, batteryS: aircraft.battery_s });
  }

  on_aircraft_down({ action: broken, aircraft }, timeS, name) {
    const uav = this.uav(name);
    if (broken) this.on_action_ended({ action: broken, aircraft }, timeS, name);
    uav.duties.push({ startS: timeS, isRetired: true, isDown: true });
  }

  on_plan(plan, startS, name) {
    this.uav(name).plans.push({ steps: [], ...plan, startS });
  }

  on_radio({ isOn }, startS, name) {
    const { radios } = this.uav(name);
    const wasOn = radios.at(-1)?.endS === Infinity;
    if (isOn && !wasOn) radios.push({ kind: "radio", startS, endS: Infinity });
    if (wasOn && !isOn) radios.at(-1).endS = startS;
  }

  on_joined({ operator }, timeS, name) {
    if (name.startsWith("uav-")) this.uav(name).operator = operator;
    for (const outage of this.outages) {
      if (outage.who === name && outage.kind === "dead") outage.endS = Math.min(outage.endS, timeS);
    }
  }

  on_left({ name }, startS) {
    if (isUav(name)) this.on_radio({ isOn: false }, startS, name);
    this.outages.push({ who: name, kind: "dead", startS, endS: Infinity });
  }

  on_fault({ kind, target, until_s: untilS }, startS) {
    if (kind === "kill") this.on_left({ name: target }, startS);
    if (kind === "restart" && !this.outageAt(target, startS)) this.halts.push({ who: target, startS });
    if (kind === "partition") {
      this.outages.push({ who: target, kind: "cut", startS, endS: untilS ?? Infinity });
    }
  }
}
