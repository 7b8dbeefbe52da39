// The tab of the processes: those of the ground, and then the UAVs.
"use strict";

const RESTS = ["waiting", "off shift", "out of service", "out of battery"];
const CONDITIONS = {
  alive: ["up", "#009e73"],
  paused: ["paused", "#e69f00"],
  silent: ["silent", "#c22f1e"],
  down: ACTIVITIES.dead,
};

class FleetPanel {
  constructor(run, source, choose) {
    Object.assign(this, { run, source, choose });
    const doings = [...Object.values(ACTIVITIES).map(([text]) => text), "paused", ...RESTS];
    byId("fleet-doing").append(...doings.map((text) => new Option(text)));
  }

  get isLive() {
    return this.run.state === "live" && this.source.isServed;
  }

  draw(timeS, chosen) {
    show("ground-table", this.run.ground.map((name) => this.process(name, timeS)));
    const [search, doing] = [byId("fleet-search").value.toLowerCase().trim(), byId("fleet-doing").value];
    const found = this.fleetAt(timeS)
      .filter((uav) => !doing || uav.doing[0] === doing || (uav.isOnRadio && doing === ACTIVITIES.radio[0]))
      .filter((uav) => [uav.name, uav.operator ?? "", ...uav.orders].some((text) => text.toLowerCase().includes(search)));
    const named = ({ name, operator }) => [link(name, () => this.choose({ uav: name })), operator ? ` ${operator}` : ""];
    const radio = element("span", { title: "It trades by radio" }, " · radio");
    const columns = [
      ["UAV", named, (uav) => +uav.name.slice(4)],
      ["Doing", (uav) => [dotted(uav.doing), uav.isOnRadio ? radio.cloneNode(true) : ""], (uav) => uav.doing[0]],
      ["Battery", ({ batteryS }) => (batteryS === undefined ? "" : `${Math.round(batteryS / 60)} min`), (uav) => uav.batteryS ?? 0],
      ["Orders", (uav) => orderLinks(uav.orders, this.choose), (uav) => uav.orders.length],
      ...(this.isLive ? [["", (uav) => this.buttons(uav.name)]] : []),
    ];
    const onSort = (fleetSort) => this.choose({ fleetSort });
    show("fleet-table", sortedTable(columns, found, chosen.fleetSort, onSort, (uav) => uav.name === chosen.uav));
    const invitation = this.isLive ? "Kill any process, and watch the others carry on. " : "";
    show("fleet-hint", found.length ? `${invitation}Choose a UAV for its plan, or an order for its story.` : "No UAV matches.");
  }

  fleetAt(timeS) {
    const held = new Map();
    for (const order of this.run.orders.values()) {
      const now = this.run.orderAt(order, timeS);
      if (now && ["held", "carried"].includes(now.state)) {
        for (const uav of now.uavs) held.set(uav, [...(held.get(uav) ?? []), order.id]);
      }
    }
    return this.run.fleet().map((uav) => {
      const state = this.run.uavAt(uav, timeS);
      const duty = latest(uav.duties, timeS);
      let rest = duty?.isRetired ? "out of service" : "waiting";
      const isEarly = !duty?.isRetired && timeS < (this.run.facts.shiftStartsS[uav.name] ?? -Infinity);
      if (duty?.isOffShift || isEarly) rest = "off shift";
      if (duty?.isDown) rest = "out of battery";
      const condition = this.run.conditionAt(uav.name, timeS);
      const busy = ACTIVITIES[state.outage?.kind ?? state.action?.kind] ?? [rest, "#dde3e9"];
      return { ...state, doing: condition === "alive" ? busy : CONDITIONS[condition], orders: held.get(uav.name) ?? [] };
    });
  }

  process(name, timeS) {
    const condition = this.run.conditionAt(name, timeS);
    const properties = { className: `process${condition === "alive" ? "" : " ill"}`, ariaLabel: name, role: "group" };
    const parts = [element("b", {}, name), dotted(CONDITIONS[condition])];
    return element("div", properties, parts, this.isLive ? this.buttons(name) : "");
  }

  buttons(name) {
    const isDead = this.run.conditionAt(name, Infinity) === "down";
    const button = (text, kind, title, disabled = false) => {
      const onclick = () => this.source.inflict(name, kind);
      return element("button", { className: "small", ariaLabel: `${text} ${name}`, title, disabled, onclick }, text);
    };
    // Without a process of their own, the bus and the clock can only be made anew from the log.
    const canDie = this.run.health.hasProcesses || !["bus", "clock"].includes(name);
    const cut = button("Cut off", "partition", "From the ground, for five minutes. Its radio still works", isDead);
    const main = isDead || !canDie ? button("Restart", "restart", "With no memory") : button("Kill", "kill", "With no warning");
    return element("span", { className: "actions" }, main, isUav(name) ? cut : "");
  }
}
