// Where the run comes from, the player, and the loop that draws.
"use strict";

const FRAME_MS = 80;
const PANEL_EVERY_MS = 400;
const POLL_MS = 300;
const QUIET_WALL_S = 15;

function notify(text) {
  Object.assign(byId("notice"), { textContent: text, hidden: !text });
}

class Server {
  isServed = true;

  async call(path, options) {
    const response = await fetch(`api/${path}`, options).catch(() => {
      throw new Error("The viewer has stopped. Start it again with: skybid view RUN");
    });
    const content = await response.json();
    if (!response.ok) throw new Error(content.detail);
    return content;
  }

  ask = (name, query) => this.call(`${name}?${new URLSearchParams(query)}`);
  facts = () => this.call("facts");
  events = (after) => this.ask("events", { after });
  story = (order) => this.ask("story", { order });

  async inflict(uav, kind) {
    const headers = { "Content-Type": "application/json", Authorization: `Bearer ${location.hash.slice(1)}` };
    notify("");
    await this.call("faults", { method: "POST", headers, body: JSON.stringify({ uav, kind }) });
  }
}

class Report {
  isServed = false;
  content = JSON.parse(byId("run").textContent);
  facts = async () => this.content.facts;

  async events() {
    const chunk = this.content.chunks.shift();
    const state = chunk.state === "live" ? "unfinished" : chunk.state;
    return { ...chunk, state, hasMore: this.content.chunks.length > 0 };
  }

  async story(order) {
    const stories = this.content.stories;
    const absent = [[null, `This report has no room for the story of ${order}: use skybid explain.`]];
    return Object.hasOwn(stories, order) ? stories[order] : absent;
  }
}

class Page {
  timeS = null;
  motion = "paused"; // Or playing, or following a live run.
  chosen = { uav: "uav-1", order: "" };
  tab = "fleet";
  isStale = true;
  isPanelStale = true;
  panelDueMs = 0;

  constructor(source, facts) {
    const run = (this.run = new RunHistory(facts));
    const choose = (choice) => this.choose(choice);
    this.source = source;
    if (!facts.hasAuctioneer) ORDER_STATES.held[0] = "claimed";
    this.plots = [FleetMap, Timelines, ChainView].map((View) => new View(run, choose));
    this.panels = {
      fleet: new FleetPanel(run, source, choose),
      orders: new OrdersPanel(run, source, choose),
      auction: new AuctionPanel(source, choose),
      messages: new MessagesPanel(run, source, choose),
    };
    byId("run-name").textContent = `${facts.name}, ${facts.mechanism}`;
    document.title = `skybid: ${facts.name}`;
    for (const button of document.querySelectorAll("nav button")) {
      button.hidden = !source.isServed && ["auction", "messages"].includes(button.dataset.tab);
      button.hidden ||= !facts.hasAuctioneer && button.dataset.tab === "auction";
      button.onclick = () => choose({ tab: button.dataset.tab });
    }
    byId("play").onclick = () => this.toggle();
    byId("follow").onclick = () => choose({ motion: "following" });
    byId("scrub").oninput = (event) => choose({ timeS: event.target.valueAsNumber });
    addEventListener("resize", () => choose({}));
    choose({ tab: "fleet" });
  }

  choose({ uav, order, timeS, tab, motion }) {
    if (timeS !== undefined) Object.assign(this, { timeS, motion: "paused" });
    this.motion = motion ?? this.motion;
    this.chosen = { uav: uav ?? this.chosen.uav, order: order ?? this.chosen.order };
    this.tab = order ? "orders" : (tab ?? this.tab);
    for (const button of document.querySelectorAll("nav button")) {
      button.ariaSelected = button.dataset.tab === this.tab;
      byId(button.dataset.tab).hidden = button.dataset.tab !== this.tab;
    }
    if (uav && timeS === undefined) {
      byId("chain-card").scrollIntoView({ behavior: "smooth", block: "nearest" });
    }
    this.isStale = true;
    this.panelDueMs = Math.min(this.panelDueMs, performance.now() + FRAME_MS);
  }

  toggle() {
    const isAtEnd = this.timeS >= this.run.endS && this.run.state !== "live";
    if (this.motion === "paused" && isAtEnd) this.timeS = this.run.startS;
    this.choose({ motion: this.motion === "paused" ? "playing" : "paused" });
  }

  async load() {
    for (;;) {
      const chunk = await this.source.events(this.run.seq);
      this.run.add(chunk);
      if (this.timeS === null && this.run.startS !== null) this.begin();
      this.isStale = true;
      if (!chunk.hasMore && chunk.state !== "live") return;
      await new Promise((resume) => setTimeout(resume, chunk.hasMore ? FRAME_MS : POLL_MS));
    }
  }

  // A finished run opens in its thick, where there is something to see.
  begin() {
    const { startS, endS, state } = this.run;
    this.timeS = state === "live" ? endS : startS + Math.round(0.4 * (endS - startS));
    this.motion = state === "live" ? "following" : "paused";
  }

  advance(wallS) {
    const { endS, state } = this.run;
    if (this.motion === "paused") return;
    if (this.motion === "playing") this.timeS += wallS * byId("speed").value;
    else this.timeS += (endS - this.timeS) * Math.min(3 * wallS, 1); // The log moves in jumps.
    if (this.timeS > endS - 0.5) {
      Object.assign(this, { timeS: endS, motion: state === "live" ? "following" : "paused" });
    }
    this.isStale = true;
  }

  drawHead() {
    const { run, timeS } = this;
    const isLive = run.state === "live";
    const quiet = isLive && run.quietWallS > Math.max(QUIET_WALL_S, 90 / (run.facts.pace ?? 90));
    const state = quiet ? `no news for ${Math.round(run.quietWallS)} s` : run.state;
    Object.assign(byId("run-state"), { textContent: state, className: `chip ${state === "live" ? state : ""}` });
    byId("play").textContent = this.motion === "paused" ? "Play" : "Pause";
    byId("follow").hidden = !isLive || this.motion === "following";
    byId("speed").hidden = this.motion === "following";
    if (timeS === null) return show("tally", "Waiting for the fleet to start.");
    Object.assign(byId("scrub"), { min: run.startS, max: run.endS, value: timeS });
    byId("clock").textContent = clockTime(timeS);
    const counts = {};
    for (const order of run.orders.values()) {
      const now = run.orderAt(order, timeS);
      if (now) counts[now.state] = (counts[now.state] ?? 0) + 1;
    }
    const states = Object.keys(ORDER_STATES).filter((name) => counts[name]);
    const down = run.facts.ground.filter((name) => run.outageAt(name, timeS)?.kind === "dead");
    const parts = states.map((name) => `${counts[name]} ${ORDER_STATES[name][0]}`);
    const wind = latest(this.run.winds, timeS);
    if (wind) parts.push(`wind ${wind.speedMps.toFixed(1)} m/s from ${Math.round(wind.fromDeg)}°`);
    show("tally", [...parts, ...down.map((name) => `${name} down`)].join(" · "));
    for (const name of document.querySelectorAll(".uav-name")) name.textContent = this.chosen.uav;
  }

  drawPanel() {
    if (!this.isPanelStale || this.isPanelBusy || performance.now() < this.panelDueMs) return;
    Object.assign(this, { isPanelStale: false, isPanelBusy: true });
    this.panelDueMs = performance.now() + PANEL_EVERY_MS;
    const drawing = this.panels[this.tab].draw(this.timeS, this.chosen);
    Promise.resolve(drawing).finally(() => (this.isPanelBusy = false));
  }

  // The marks are for scripts/benchmarks/log.py.
  afterFirstView() {
    const onload = () => {
      this.isStale = true;
      setTimeout(() => performance.mark("all plots"), FRAME_MS);
    };
    requestAnimationFrame(() =>
      setTimeout(() => {
        performance.mark("first view");
        if (!window.Plotly) document.body.append(element("script", { src: "plotly.js", onload }));
      }),
    );
    return true;
  }

  loop(lastMs) {
    const nowMs = performance.now();
    if (this.timeS !== null) this.advance((nowMs - lastMs) / 1000);
    if (this.isStale) {
      Object.assign(this, { isStale: false, isPanelStale: true });
      this.drawHead();
      for (const view of this.timeS === null ? [] : this.plots.slice(0, window.Plotly ? undefined : 1)) {
        if (view.draw(this.timeS, this.chosen) === false) this.isStale = true; // It has more to do.
      }
    }
    if (this.timeS !== null) {
      this.drawPanel();
      this.isShown ||= this.afterFirstView();
    }
    setTimeout(() => this.loop(nowMs), this.timeS === null ? 10 : FRAME_MS);
  }
}

addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  notify(event.reason.message);
});

(async () => {
  const source = byId("run") ? new Report() : new Server();
  const page = new Page(source, await source.facts());
  page.loop(performance.now());
  await page.load();
})();
