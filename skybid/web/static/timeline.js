// The fleet's actions against time, and the chosen UAV's windows, battery and risk.
"use strict";

const PAGE_S = 3 * 3600 + 1200; // The built-in evening fits on one.
const ROWS_A_PAGE = 20;
const TIMELINE_MARGIN = { l: 64, r: 10, t: 4, b: 24 };

class Timelines {
  constructor(run, choose) {
    Object.assign(this, { run, choose, drawn: "", drawnWallMs: -Infinity, drawnSeq: 0 });
    show("timeline-key", Object.values(ACTIVITIES).map((activity) => dotted(activity)));
  }

  draw(timeS, chosen) {
    const { startS, endS, seq, state } = this.run;
    const fromS = startS + PAGE_S * Math.max(Math.ceil((timeS - startS) / PAGE_S) - 1, 0);
    const roomS = state === "live" ? 1800 * Math.ceil((endS - fromS + 1) / 1800) : endS - fromS;
    const span = [fromS, fromS + Math.max(Math.min(roomS, PAGE_S), 60)];
    const view = `${span} ${chosen.uav} ${state} ${innerWidth}`;
    if (view !== this.drawn || (seq !== this.drawnSeq && performance.now() > this.drawnWallMs + 1000)) {
      Object.assign(this, { drawn: view, drawnSeq: seq, drawnWallMs: performance.now() });
      this.drawFleet(span, chosen);
      this.drawUav(span, this.run.uavs.get(chosen.uav));
    }
    const { l, r } = TIMELINE_MARGIN;
    const share = (timeS - span[0]) / (span[1] - span[0]);
    for (const cursor of document.querySelectorAll(".cursor")) {
      cursor.style.left = `calc(${l}px + ${share} * (100% - ${l + r}px))`;
    }
    return seq === this.drawnSeq;
  }

  drawFleet([fromS, untilS], chosen) {
    const whole = this.run.fleet();
    const page = Math.floor(Math.max(whole.findIndex((u) => u.name === chosen.uav), 0) / ROWS_A_PAGE);
    const fleet = whole.slice(page * ROWS_A_PAGE, (page + 1) * ROWS_A_PAGE);
    const spans = fleet.flatMap((uav, row) =>
      [...uav.actions, ...this.run.outagesOf(uav.name)]
        .filter((item) => item.startS < untilS && (item.endS ?? Infinity) > fromS)
        .map(({ kind, order, startS, endS }) => ({
          row,
          kind,
          startS,
          endS: Math.min(endS ?? Infinity, this.run.endS),
          text: `${uav.name} ${ACTIVITIES[kind][0]} ${order ?? ""} from ${clockTime(startS)}`,
          choice: { uav: uav.name, order, timeS: startS },
        })),
    );
    const traces = Object.entries(ACTIVITIES).map(([kind, [, colour]]) => {
      const width = ["dead", "cut"].includes(kind) ? 0.3 : 0.7;
      return bars(spans.filter((span) => span.kind === kind), colour, width);
    });
    const ticktext = fleet.map(({ name }) => (name === chosen.uav ? `<b>${name}</b>` : name));
    const rows = { tickvals: fleet.map((_, row) => row), ticktext, range: [fleet.length - 0.5, -0.5] };
    byId("timeline").style.height = `${34 + 17 * fleet.length}px`;
    const layout = {
      margin: TIMELINE_MARGIN,
      height: 34 + 17 * fleet.length,
      xaxis: timeAxis(fromS, untilS, byId("timeline").clientWidth),
      yaxis: { ...rows, fixedrange: true, zeroline: false, showgrid: false },
    };
    plot("timeline", traces, layout, this.choose);
  }

  drawUav([fromS, untilS], uav) {
    if (!uav) return;
    const served = uav.actions.filter((a) => a.kind === "pickup" && this.run.orders.has(a.order));
    const windows = served.map(({ order: id }, index) => {
      const order = this.run.orders.get(id);
      const [startS, endS] = [order.earliest_s, order.latest_s];
      const text = `${id}: ${clockTime(startS)} to ${clockTime(endS)}`;
      return { row: index % 3, startS, endS, text, end: order.states.at(-1), choice: { order: id } };
    });
    const done = windows.filter(({ end }) => ["on_time", "late", "early"].includes(end.state));
    const line = (items, value, yaxis, style) => ({
      type: "scatter",
      mode: "lines",
      x: items.map((item) => item.startS),
      y: items.map(value),
      hoverinfo: "y",
      line: style,
      yaxis,
    });
    // A plan's risk holds until its last order is on board, and none is reported after that.
    const loadings = served.filter((a) => latest(uav.plans, a.startS)?.orders.length === 1);
    const risks = [...uav.plans, ...loadings.map((a) => ({ startS: a.startS + 0.01, risk: 0 }))];
    risks.sort((a, b) => a.startS - b.startS);
    const traces = [
      bars(windows, "#cfe3d9", 0.7),
      {
        ...line(done.map(({ end }) => end), (_, index) => done[index].row, "y"),
        mode: "markers",
        marker: { size: 8, color: done.map(({ end }) => ORDER_STATES[end.state][1]) },
        hoverinfo: "skip",
      },
      line(uav.charges, (charge) => charge.batteryS / 60, "y2", { color: "#566472" }),
      line(risks, (plan) => plan.risk, "y3", { color: "#d55e00", shape: "hv" }),
    ];
    const axis = (text, domain, rest) => ({ title: { text }, domain, fixedrange: true, ...rest });
    const topRisk = Math.max(this.run.facts.maxRisk, 0.1) * 1.1;
    const layout = {
      margin: TIMELINE_MARGIN,
      height: 290,
      xaxis: { ...timeAxis(fromS, untilS, byId("uav-lines").clientWidth), anchor: "y3" },
      yaxis: axis("windows", [0.76, 1], { range: [2.5, -0.5], tickvals: [], zeroline: false }),
      yaxis2: axis("battery, min", [0.38, 0.7], { rangemode: "tozero" }),
      yaxis3: axis("risk", [0, 0.3], { range: [-0.02, topRisk], tickformat: ".0%" }),
    };
    plot("uav-lines", traces, layout, this.choose);
  }
}
