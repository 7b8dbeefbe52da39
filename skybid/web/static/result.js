// How a run turned out, or two runs side by side.
"use strict";

const REASONS = {
  too_heavy: "too heavy",
  out_of_range: "out of a battery's range",
  too_late: "no time to make the window",
  too_risky: "too risky",
  fleet_busy: "the fleet was busy",
  bundled: "in a bundle that nobody could fly",
  no_bid: "nobody bid",
  zone: "a no-fly zone",
  weather: "the wind",
  battery: "an empty battery",
  no_auctioneer: "the auctioneer was down",
  no_uav: "no UAV was in touch and on duty",
  uav_silent: "its UAV fell silent",
  cancelled: "by its customer",
  run_stopped: "not finished so far",
};
const MAX_NUMBERED_MARKS = 12;

const fixed = (value, digits) => value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

// Name, value, and digits. A run of an early release lacks some.
function measuresOf({ summary: s }) {
  return [
    ["orders", s.orders, 0],
    ["orders on time", s.on_time, 0],
    ["promises kept", s.kept_promises, 0],
    ["promises broken", s.broken_promises, 0],
    ["EUR a delivery", s.cost_per_delivery, 2],
    ["minutes to the door", s.mean_to_door_s && s.mean_to_door_s / 60, 1],
    ["km flown", s.km, 0],
    ["kWh", s.energy_wh && s.energy_wh / 1000, 1],
    ["messages", s.messages, 0],
  ];
}

class ResultView {
  constructor(source, choose) {
    Object.assign(this, { source, choose, runs: [], grounds: [] });
  }

  async load(streets) {
    this.runs = await this.source.results();
    this.grounds.forEach((ground) => ground.map.remove());
    byId("result-runs").replaceChildren(...this.runs.map((run, index) => this.cards(run, index)));
    this.grounds = this.runs.map((run, index) => this.drawMap(run, byId(`dropoffs-${index}`)));
    this.drawDifference();
    this.drawn = null;
    const outlines = await streets;
    for (const ground of outlines ? this.grounds : []) {
      ground.addStreets(outlines);
      ground.showLayer(ground.streets, true);
    }
  }

  cards(run, index) {
    const card = (title, ...parts) => element("section", { className: "card" }, element("h2", {}, title), ...parts);
    const chart = (name) => element("div", { id: `${name}-${index}`, className: "chart" });
    const key = (items) => element("p", { className: "key" }, items);
    const statuses = [...new Set(run.dropoffs.map(([, , status]) => status))];
    const map = element("div", { id: `dropoffs-${index}`, className: "result-map", ariaLabel: "Map of the drop-offs" });
    return element(
      "div",
      { className: "run" },
      this.headline(run),
      card("Orders over time", chart("progress"), key([dotted(["placed", "#566472"]), dotted(ORDER_STATES.on_time)]), this.marks(run, index)),
      card("Use of the fleet", chart("use"), key(Object.keys(run.use).map((kind) => dotted(ACTIVITIES[kind])))),
      card("Where the orders went", map, key([element("span", {}, "■ hub"), ...statuses.map(orderKey)])),
      card("Why orders were not on time", this.reasons(run, index), this.operators(run)),
    );
  }

  headline(run) {
    const { orders, on_time: onTime, complete } = run.summary;
    // Rounded down, so that 100% means all.
    const share = !complete ? " so far" : orders ? ` (${Math.floor((100 * onTime) / orders)}%)` : "";
    const shares = [...Object.keys(ORDER_STATES), "rejected"].filter((status) => run.summary[status]).map((status) => {
      const part = element("span", { title: `${count(run.summary[status])} ${statusOf(status)[0]}` });
      Object.assign(part.style, { flex: run.summary[status], background: statusOf(status)[1] });
      return part;
    });
    const courier = (name) => (name.startsWith("EUR") && run.courierEur ? `, against a courier's ${fixed(run.courierEur, 2)}` : "");
    const figures = measuresOf(run).slice(2).filter(([, value]) => value !== null).map(([name, value, digits]) =>
      element("div", { className: "figure" }, element("b", {}, fixed(value, digits)), ` ${name}${courier(name)}`),
    );
    const unfinished = complete ? "" : ". It has not been played to its end, so its open orders count as cancelled";
    return element(
      "section",
      { className: "card headline" },
      element("h2", {}, `${count(onTime)} of ${counted(orders, "order")} on time${share}`),
      hint(`${run.name}: ${counted(run.uavs, "UAV")} under ${run.mechanism}, seed ${run.seed}${unfinished}.`),
      element("div", { className: "shares" }, shares),
      element("div", { className: "figures" }, figures),
    );
  }

  // Only the first run is in the control room, so only its marks and reasons lead there.
  marks({ marks }, index) {
    const item = ([timeS, text], at) => {
      const words = `${at + 1}. ${clockTime(timeS, false)} ${text}`;
      return index ? element("span", {}, words) : link(words, () => this.choose({ view: "room", timeS }));
    };
    const more = marks.length > MAX_NUMBERED_MARKS ? "and more" : "";
    return element("p", { className: "key" }, marks.slice(0, MAX_NUMBERED_MARKS).map(item), more);
  }

  reasons({ reasons, summary }, index) {
    if (!reasons.length) return hint(summary.orders ? "Every order was on time." : "There was no order.");
    const listOrders = (status) => {
      byId("order-state").value = status;
      this.choose({ view: "room", tab: "orders", timeS: Infinity });
    };
    const rows = reasons.map(([status, code, orders, example]) => [
      index || status === "rejected" || code === "run_stopped" ? count(orders) : link(count(orders), () => listOrders(status)),
      dotted(statusOf(status)),
      element("span", { title: example }, REASONS[code] ?? (orders > 1 ? `such as: ${example}` : example)),
    ]);
    return table(["Orders", "Ended", "Reason"], rows);
  }

  operators({ summary }) {
    const rows = Object.entries(summary.operators).map(([name, each]) => [
      name,
      `${each.uavs} under ${each.mechanism}`,
      `${count(each.on_time)} of ${count(each.orders)}`,
      fixed(each.km, 0),
    ]);
    return rows[1] ? [element("h3", {}, "Operators"), table(["Name", "UAVs", "On time", "km"], rows)] : [];
  }

  drawMap({ hubs, dropoffs }, node) {
    const radiusPx = markRadiusPx(dropoffs.length) - 0.5;
    const ground = new Ground(node, () => {
      const painter = ground.painter();
      for (const [status, [, colour]] of Object.entries(ORDER_STATES)) {
        painter.marks(dropoffs.filter((row) => row[2] === status), shapeOf(status, radiusPx), colour, radiusPx);
      }
      painter.hubs(hubs);
    }, { scrollWheelZoom: false });
    ground.frame(boundsOf(hubs, dropoffs.map((row) => row.slice(0, 2))));
    return ground;
  }

  drawDifference() {
    byId("difference-card").hidden = !this.runs[1];
    if (!this.runs[1]) return;
    const [own, other] = this.runs.map(measuresOf);
    const rows = own.map(([name, value, digits], at) => {
      const values = [value, other[at][1]];
      const gap = values.includes(null) ? "" : `${values[1] > value ? "+" : ""}${fixed(values[1] - value, digits)}`;
      return [name, ...values.map((each) => (each === null ? "" : fixed(each, digits))), gap];
    });
    const caution = hint("One pair of runs cannot show which is better: skybid compare plays many.");
    show("difference", table(["", ...this.runs.map((run) => run.name), "Difference"], rows), caution);
  }

  // Marks that are closer than `gapS` share a label.
  numbers(marks, gapS) {
    const groups = [];
    marks.slice(0, MAX_NUMBERED_MARKS).forEach(([x], at) => {
      if (x - groups.at(-1)?.x < gapS) groups.at(-1).text = `${groups.at(-1).first}–${at + 1}`;
      else groups.push({ x, first: at + 1, text: `${at + 1}` });
    });
    const style = { y: 1, yref: "paper", yanchor: "bottom", showarrow: false, font: { color: "#c22f1e" } };
    return groups.map(({ x, text }) => ({ x, text, ...style }));
  }

  // The runs share their scales, so that their charts can be compared by eye.
  draw() {
    const widthPx = byId("use-0")?.clientWidth;
    if (!window.Plotly || !widthPx || widthPx === this.drawn) return;
    this.drawn = widthPx;
    const most = (value) => Math.max(1, ...this.runs.map(value));
    const spanS = most((run) => run.times_s.at(-1) - run.times_s[0]);
    const busiest = (run) => Math.max(...run.use.fly.map((_, at) => Object.values(run.use).reduce((sum, each) => sum + each[at], 0)));
    this.runs.forEach((run, index) => {
      const { times_s: timesS, marks } = run;
      const layout = (title, top) => ({
        height: 230,
        margin: { l: 52, r: 10, t: 16, b: 24 },
        xaxis: timeAxis(timesS[0], timesS[0] + spanS, widthPx),
        yaxis: { title: { text: title }, range: [0, 1.03 * top], fixedrange: true },
        shapes: marks.map(([x]) => ({ type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", line: { color: "#c22f1e", width: 1, dash: "dot" } })),
        annotations: this.numbers(marks, (20 * spanS) / widthPx),
      });
      const line = (y, color) => ({ x: timesS, y, mode: "lines", line: { color }, hoverinfo: "y" });
      const progress = [line(run.placed, "#566472"), line(run.on_time, ORDER_STATES.on_time[1])];
      plot(`progress-${index}`, progress, layout("orders", most((each) => each.placed.at(-1))));
      const use = Object.entries(run.use).map(([kind, y]) => (
        { ...line([...y, y.at(-1)]), stackgroup: "use", fillcolor: ACTIVITIES[kind][1], line: { width: 0, shape: "hv" } }
      ));
      plot(`use-${index}`, use, layout("UAVs", most((each) => Math.max(each.uavs, busiest(each)))));
    });
  }
}
