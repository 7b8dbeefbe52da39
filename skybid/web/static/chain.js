// The chosen UAV's tab, with its chain STNU as it last reported it: a row for each contingent link.
"use strict";

const STEP_NAMES = { dropoff: "drop-off", kitchen: "wait for kitchen", hold: "wait for airspace" };

function linksOf(plan) {
  const orders = [...plan.orders];
  let [soonestS, latestS] = [plan.startS, plan.startS];
  return plan.steps.map(([kind, lowS, highS, releaseS, window], row) => {
    const windowS = window?.map((s) => plan.startS + s);
    const notBeforeS = Math.max(plan.startS + releaseS, windowS ? windowS[0] - lowS : -Infinity);
    const startS = Math.max(soonestS, notBeforeS);
    [soonestS, latestS] = [startS + lowS, Math.max(latestS, notBeforeS) + highS];
    const order = window ? orders.shift() : undefined;
    const label = `${STEP_NAMES[kind] ?? kind} ${order ?? ""} [${lowS}, ${highS}] s`;
    return { row, kind, label, startS, soonestS, latestS, windowS, choice: { order } };
  });
}

class UavPanel {
  constructor(run, choose) {
    Object.assign(this, { run, choose, plan: null, widthPx: 0 });
  }

  draw(timeS, chosen) {
    const plan = latest(this.run.uavs.get(chosen.uav)?.plans ?? [], timeS);
    const widthPx = byId("uav").clientWidth;
    if (!window.Plotly || (plan === this.plan && this.widthPx === widthPx)) return;
    Object.assign(this, { plan, widthPx });
    byId("chain").hidden = !plan?.steps.length;
    if (!plan?.steps.length) {
      byId("chain-caption").textContent = "No plan so far. A UAV reports one as each action ends.";
      return;
    }
    byId("chain-caption").textContent =
      `As reported at ${clockTime(plan.startS)}, when the risk of missing a window was ` +
      `${percent(plan.risk)}. Each link ends somewhere in its orange part, and a drop-off must end ` +
      "in its green window.";
    const links = linksOf(plan);
    const spans = (items, ends) =>
      items.map((item) => {
        const [startS, endS] = ends(item);
        const text = `${item.label}: ${clockTime(startS)} to ${clockTime(endS)}`;
        return { ...item, startS, endS, text };
      });
    const bound = links.filter((item) => item.windowS);
    const traces = [
      bars(spans(bound, (item) => item.windowS), "#b5dcc9", 0.95),
      bars(spans(links, (item) => [item.startS, item.soonestS]), "#566472", 0.45),
      bars(spans(links, (item) => [item.soonestS, item.latestS]), "#e69f00", 0.45),
    ];
    const untilS = Math.max(links.at(-1).latestS, ...bound.map((item) => item.windowS[1]));
    const height = 34 + 16 * links.length;
    const layout = {
      margin: { l: 150, r: 10, t: 4, b: 24 },
      height,
      xaxis: timeAxis(plan.startS, untilS + 30, byId("chain").clientWidth - 150),
      yaxis: {
        tickvals: links.map((item) => item.row),
        ticktext: links.map((item) => forPlot(item.label)),
        range: [links.length - 0.5, -0.5],
        fixedrange: true,
        zeroline: false,
      },
    };
    plot("chain", traces, layout, this.choose);
  }
}
