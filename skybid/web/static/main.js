// The two views, the player, and the loop that draws.
"use strict";

const PANEL_EVERY_MS = 400;
const PLOTLY_AFTER_MS = 300; // A small result is drawn first, and a large one is read meanwhile.
const RESULT_EVERY_MS = 10_000;
const POLL_MS = 300;
const HEALTH_EVERY_MS = 700;

class Page {
  timeS = null;
  wantedS = null; // A time that the part of the log read so far may not reach.
  motion = "paused"; // Or playing, or following a live run.
  isStale = true;
  isPanelStale = true;
  panelDueMs = 0;
  address = new Address();

  constructor(source, facts) {
    const run = (this.run = new RunHistory(facts));
    const choose = (choice) => this.choose(choice);
    this.source = source;
    if (!facts.hasAuctioneer) ORDER_STATES.held[0] = "claimed";
    this.result = new ResultView(source, choose);
    this.map = new FleetMap(run, source, choose);
    this.timelines = new Timelines(run, choose);
    this.panels = {
      fleet: new FleetPanel(run, source, choose),
      uav: new UavPanel(run, choose),
      orders: new OrdersPanel(run, source, choose),
      auction: new AuctionPanel(source, choose),
      messages: new MessagesPanel(run, source, choose),
    };
    byId("run-name").textContent = `${facts.name}, ${facts.mechanism}`;
    document.title = `skybid: ${facts.name}`;
    this.listen();
    this.streets = source.streets();
    this.streets.then((outlines) => outlines && (this.map.addStreets(outlines), choose({})));
    this.restore();
  }

  listen() {
    const { source, run } = this;
    this.tabs = [...byId("tabs").children].filter((button) => {
      button.hidden = !source.isServed && ["auction", "messages"].includes(button.dataset.tab);
      button.hidden ||= !run.facts.hasAuctioneer && button.dataset.tab === "auction";
      button.onclick = () => this.choose({ tab: button.dataset.tab });
      return !button.hidden;
    });
    byId("tabs").onkeydown = ({ key, target }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      const next = step && this.tabs.at((this.tabs.indexOf(target) + step) % this.tabs.length);
      next?.click();
      next?.focus();
    };
    for (const button of byId("views").children) button.onclick = () => this.choose({ view: button.dataset.view });
    for (const id of [...FILTERS, "message-agent"]) byId(id).oninput = () => this.choose({});
    byId("play").onclick = () => this.toggle();
    byId("follow").onclick = () => this.choose({ motion: "following" });
    byId("scrub").oninput = (event) => this.choose({ timeS: event.target.valueAsNumber });
    // By one second, the arrow keys would take all day.
    byId("scrub").onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      this.choose({ timeS: this.timeS + step * byId("speed").value });
    };
    byId("notice").onclick = () => notify("");
    new ResizeObserver(() => this.choose({})).observe(document.body);
  }

  // A finished run opens on its result. Tiles come only when asked for, and never by a link.
  restore() {
    const { isLive, tiles } = this.run.facts;
    const chosen = (this.chosen = this.address.chosen());
    this.address.restoreFilters();
    const layers = chosen.layers.split(",").filter((layer) => layer !== "tiles");
    chosen.layers = `${tiles ? [...layers, "tiles"] : layers}`;
    const view = ["result", "room"].includes(chosen.view) ? chosen.view : isLive ? "room" : "result";
    const tab = this.tabs.some((button) => button.dataset.tab === chosen.tab) ? chosen.tab : "fleet";
    const timeS = this.address.timeS() ?? undefined;
    if (!/^uav-\d+$/.test(chosen.uav)) chosen.uav = USUAL.uav;
    chosen.view = "";
    this.choose({ view, tab, timeS, motion: isLive && timeS === undefined ? "following" : "paused" });
  }

  choose({ timeS, motion, ...choice }) {
    if (timeS !== undefined) Object.assign(this, { wantedS: timeS, motion: "paused" });
    if (motion && motion !== "paused") this.wantedS = null;
    this.motion = motion ?? this.motion;
    const given = Object.fromEntries(Object.entries(choice).filter(([, value]) => value !== undefined));
    const led = choice.order ? { tab: "orders" } : choice.uav && timeS === undefined ? { tab: "uav" } : {};
    const isNewView = choice.view && choice.view !== this.chosen.view;
    this.chosen = { ...this.chosen, ...led, ...given };
    for (const button of byId("views").children) {
      button.ariaPressed = button.dataset.view === this.chosen.view;
      byId(button.dataset.view).hidden = button.dataset.view !== this.chosen.view;
    }
    const focused = document.activeElement;
    for (const button of byId("tabs").children) {
      const isChosen = button.dataset.tab === this.chosen.tab;
      Object.assign(button, { ariaSelected: isChosen, tabIndex: isChosen ? 0 : -1 });
      byId(button.dataset.tab).hidden = !isChosen;
    }
    if (focused.closest(".panel")?.hidden) byId("tabs").querySelector("[tabindex='0']").focus({ preventScroll: true });
    if (isNewView) this.resultDueMs = 0;
    if (this.chosen.view === "room" || this.run.facts.isLive) this.loading ??= this.load();
    this.isStale = true;
    this.panelDueMs = 0;
  }

  // That of a live run is read anew now and then, and once more at its end.
  async keepResultFresh() {
    const { state, facts } = this.run;
    const isFinal = state === "loading" ? !facts.isLive : state !== "live";
    const isDue = isFinal || performance.now() > this.resultDueMs;
    if (this.isResultFinal || this.isResultAwaited || !isDue) return;
    Object.assign(this, { isResultFinal: isFinal, isResultAwaited: true });
    setTimeout(() => this.loadPlotly(), PLOTLY_AFTER_MS);
    const startedMs = performance.now();
    await this.result.load(this.streets);
    this.resultDueMs = performance.now() + Math.max(RESULT_EVERY_MS, 10 * (performance.now() - startedMs));
    Object.assign(this, { isResultAwaited: false, isStale: true });
  }

  toggle() {
    const isAtEnd = this.timeS >= this.run.endS && this.run.state !== "live";
    if (this.motion === "paused" && isAtEnd) this.timeS = this.run.startS;
    this.choose({ motion: this.motion === "paused" ? "playing" : "paused" });
  }

  async load() {
    if (this.run.facts.isLive) this.watchHealth();
    for (;;) {
      const chunk = await this.source.events(this.run.seq).catch((error) => {
        Object.assign(this, { isStale: true, motion: "paused" }).run.state = "disconnected";
        throw error;
      });
      this.run.add(chunk);
      this.timeS ??= this.run.startS;
      this.isStale = true;
      if (!chunk.hasMore && chunk.state !== "live") return;
      await sleep(chunk.hasMore ? 0 : POLL_MS);
    }
  }

  async watchHealth() {
    while (["loading", "live"].includes(this.run.state)) {
      this.run.addHealth(await this.source.health());
      this.isStale = true;
      await sleep(HEALTH_EVERY_MS);
    }
  }

  advance(wallS) {
    const { startS, endS, state, hasMore } = this.run;
    if (this.wantedS !== null) {
      const timeS = Math.max(Math.min(this.wantedS, endS), startS);
      this.isStale ||= timeS !== this.timeS;
      Object.assign(this, { timeS, wantedS: hasMore && this.wantedS > endS ? this.wantedS : null });
    }
    if (this.motion === "paused" || this.timeS === endS) return;
    if (this.motion === "playing") this.timeS += wallS * byId("speed").value;
    else this.timeS += (endS - this.timeS) * Math.min(3 * wallS, 1); // The log moves in jumps.
    if (this.timeS > endS - 0.5) {
      this.timeS = endS;
      if (!hasMore) this.motion = state === "live" ? "following" : "paused";
    }
    this.isStale = true;
  }

  drawHead() {
    const { run } = this;
    const [first] = this.result.runs;
    const unread = run.facts.isLive ? "live" : !first ? "loading" : first.summary.complete ? "finished" : "stopped";
    const isStalled = run.state === "live" && run.health.stall;
    const state = isStalled ? "stalled" : run.state === "loading" ? unread : run.state;
    const read = run.hasMore ? `, ${Math.floor((100 * run.seq) / run.messages)}% read` : "";
    tell("run-state", `${state}${read}`);
    byId("run-state").className = `chip ${state === "disconnected" ? "stalled" : state}`;
    tell("stall", isStalled ? `The run stands still. ${run.health.stall}` : "");
    if (run.state !== "live" && this.motion === "following" && this.timeS === run.endS) this.motion = "paused";
    tell("play", this.motion === "paused" ? "Play" : "Pause");
    byId("follow").hidden = run.state !== "live" || this.motion === "following";
    byId("speed").hidden = this.motion === "following";
    const timeS = Number.isFinite(this.wantedS) ? this.wantedS : this.timeS;
    this.address.write(this.chosen, this.motion === "paused" && this.chosen.view === "room" ? timeS : null);
  }

  drawTally() {
    const { run, timeS } = this;
    const counts = {};
    for (const order of run.orders.values()) {
      const now = run.orderAt(order, timeS);
      if (now) counts[now.state] = (counts[now.state] ?? 0) + 1;
    }
    const states = Object.keys(ORDER_STATES).filter((name) => counts[name]);
    const parts = states.map((name) => `${count(counts[name])} ${ORDER_STATES[name][0]}`);
    const wind = latest(run.winds, timeS);
    if (wind) parts.push(`wind ${wind.speedMps.toFixed(1)} m/s from ${Math.round(wind.fromDeg)}°`);
    show("tally", parts.join(" · "));
    const down = run.facts.ground.filter((name) => name !== "clock" && run.conditionAt(name, timeS) !== "alive");
    const onRadio = run.facts.hasAuctioneer ? this.map.scene.fleet.filter((uav) => uav.isOnRadio).length : 0;
    const radio = `${count(onRadio)} ${onRadio === 1 ? "UAV trades" : "UAVs trade"} by radio.`;
    tell("banner", [...down.map((name) => `The ${name} ${name.startsWith("customers") ? "are" : "is"} down.`), ...(onRadio ? [radio] : [])].join(" "));
    for (const name of document.querySelectorAll(".uav-name")) name.textContent = this.chosen.uav;
  }

  // Text and charts are drawn less often than the map.
  drawPanels() {
    if (!this.isPanelStale || performance.now() < this.panelDueMs) return;
    this.isPanelStale = false;
    this.panelDueMs = performance.now() + PANEL_EVERY_MS;
    this.drawHead();
    if (this.chosen.view === "result") return this.result.draw();
    if (!this.map.scene) return show("tally", "Waiting for the fleet to start.");
    this.drawTally();
    this.map.drawLegends(this.chosen);
    this.isPanelStale = !this.timelines.draw(this.timeS, this.chosen) || this.isPanelBusy;
    if (this.isPanelBusy) return;
    this.isPanelBusy = true;
    const drawing = this.panels[this.chosen.tab].draw(this.timeS, this.chosen);
    Promise.resolve(drawing).finally(() => (this.isPanelBusy = false));
    this.loadPlotly();
  }

  // It takes longer than all the rest, so nothing waits for it.
  loadPlotly() {
    if (window.Plotly || this.isPlotlyAskedFor) return;
    this.isPlotlyAskedFor = true;
    document.body.append(element("script", { src: "plotly.js", onload: () => this.choose({}) }));
  }

  loop(nowMs, lastMs) {
    requestAnimationFrame((nextMs) => this.loop(nextMs, nowMs));
    if (this.chosen.view === "result") this.keepResultFresh();
    this.run.isFollowed = this.motion === "following";
    const isPlayable = this.timeS !== null && this.chosen.view === "room";
    if (isPlayable) this.advance(Math.max(nowMs - lastMs, 0) / 1000);
    if (this.isStale && isPlayable) {
      const { run, timeS } = this;
      Object.assign(byId("scrub"), { min: Math.floor(run.startS), max: Math.ceil(run.endS), value: Math.ceil(timeS) });
      tell("clock", clockTime(timeS));
      this.map.draw(timeS, this.chosen);
      this.timelines.drawCursor(timeS);
    }
    Object.assign(this, { isPanelStale: this.isPanelStale || this.isStale, isStale: false });
    this.drawPanels();
  }
}

addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  notify(event.reason.message);
});

(async () => {
  const source = byId("run") ? new Report() : new Server();
  window.page = new Page(source, await source.facts());
  page.loop(performance.now(), performance.now());
})();
