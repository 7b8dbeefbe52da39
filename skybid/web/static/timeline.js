// What each process did against time, and the chosen UAV's windows, battery and risk.
"use strict";

const PAGE_S = 3 * 3600 + 1200; // The built-in evening fits on one.
const ROWS_A_PAGE = 20;
const TIMELINE_MARGIN = { l: 74, r: 10, t: 4, b: 24 };

class Timelines {
  constructor(run, choose) {
    Object.assign(this, { run, choose, drawn: "", drawnWallMs: -Infinity, drawnSeq: 0 });
    show("timeline-key", Object.values(ACTIVITIES).map((activity) => dotted(activity)));
  }

  // Gives whether it is up to date.
  draw(timeS, chosen) {
    if (!window.Plotly) return true;
    const { startS, endS, seq, state, halts } = this.run;
    const fromS = startS + PAGE_S * Math.max(Math.ceil((timeS - startS) / PAGE_S) - 1, 0);
    const roomS = state === "live" ? 1800 * Math.ceil((endS - fromS + 1) / 1800) : endS - fromS;
    this.span = [fromS, fromS + Math.max(Math.min(roomS, PAGE_S), 60)];
    const widthsPx = ["timeline", "uav-lines"].map((id) => byId(id).clientWidth);
    const view = `${this.span} ${chosen.uav} ${state} ${widthsPx} ${halts.length}`;
    if (view !== this.drawn || (seq !== this.drawnSeq && performance.now() > this.drawnWallMs + 1000)) {
      Object.assign(this, { drawn: view, drawnSeq: seq, drawnWallMs: performance.now() });
      this.drawProcesses(this.span, chosen);
      if (widthsPx[1]) this.drawUav(this.span, this.run.uavs.get(chosen.uav));
    }
    this.drawCursor(timeS);
    return seq === this.drawnSeq;
  }

  drawCursor(timeS) {
    const [fromS, untilS] = this.span ?? [timeS, timeS + 1];
    const share = Math.max(Math.min((timeS - fromS) / (untilS - fromS), 1), 0);
    for (const cursor of document.querySelectorAll(".cursor")) {
      const { l, r } = cursor.previousSibling.layout?.margin ?? TIMELINE_MARGIN;
      cursor.style.left = `calc(${l}px + ${share} * (100% - ${l + r}px))`;
    }
  }

  drawProcesses([fromS, untilS], chosen) {
    const { run } = this;
    const whole = run.fleet();
    const page = Math.floor(Math.max(whole.findIndex((u) => u.name === chosen.uav), 0) / ROWS_A_PAGE);
    const ground = run.ground.map((name) => ({ name, actions: [{ kind: "up", startS: run.startS }], radios: [] }));
    const processes = [...ground, ...whole.slice(page * ROWS_A_PAGE, (page + 1) * ROWS_A_PAGE)];
    const kinds = { up: ["up", "#dde3e9"], ...ACTIVITIES };
    const spans = processes.flatMap(({ name, actions, radios }, row) =>
      [...actions, ...run.outagesOf(name), ...(run.facts.hasAuctioneer ? radios : [])]
        .filter((item) => item.startS < untilS && (item.endS ?? Infinity) > fromS)
        .map(({ kind, order, startS, endS }) => ({
          row,
          kind,
          startS,
          endS: Math.min(endS ?? Infinity, run.endS),
          text: `${name} ${kinds[kind][0]} ${order ?? ""} from ${clockTime(startS)}`,
          choice: { uav: isUav(name) ? name : undefined, order: order ?? undefined, timeS: startS },
        })),
    );
    const shapes = { up: [0.45], dead: [0.45], cut: [0.3], radio: [0.16, { offset: 0.33 }] };
    const traces = Object.entries(kinds).map(([kind, [, colour]]) =>
      bars(spans.filter((span) => span.kind === kind), colour, ...(shapes[kind] ?? [0.66])),
    );
    const names = processes.map(({ name }) => name);
    const halts = run.halts.filter(({ who }) => names.includes(who));
    traces.push({
      x: halts.map(({ startS }) => startS),
      y: halts.map(({ who }) => names.indexOf(who)),
      mode: "markers",
      marker: { symbol: "x", size: 9, color: ACTIVITIES.dead[1] },
      hovertext: halts.map(({ who, startS }) => forPlot(`${who} went down at ${clockTime(startS)}`)),
      hoverinfo: "text",
    });
    const ticktext = names.map((name) => (name === chosen.uav ? `<b>${name}</b>` : forPlot(name)));
    const rows = { tickvals: names.map((_, row) => row), ticktext, range: [names.length - 0.5, -0.5] };
    const layout = {
      margin: { ...TIMELINE_MARGIN, l: 12 + 6.5 * Math.max(...names.map((name) => name.length)) },
      height: 34 + 17 * names.length,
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
      height: 260,
      xaxis: { ...timeAxis(fromS, untilS, byId("uav-lines").clientWidth), anchor: "y3" },
      yaxis: axis("windows", [0.76, 1], { range: [2.5, -0.5], tickvals: [], zeroline: false }),
      yaxis2: axis("battery, min", [0.38, 0.7], { rangemode: "tozero" }),
      yaxis3: axis("risk", [0, 0.3], { range: [-0.02, topRisk], tickformat: ".0%" }),
    };
    plot("uav-lines", traces, layout, this.choose);
  }
}
