// Where the run comes from: a server, or the report's own text.
"use strict";

class Server {
  isServed = true;

  async call(path, options) {
    const response = await fetch(`api/${path}`, options).catch(() => {
      throw new Error("The viewer has stopped. Start it again with: skybid view RUN");
    });
    const content = response.status === 204 ? null : await response.json();
    if (!response.ok) throw new Error(content.detail);
    return content;
  }

  ask = (name, query) => this.call(`${name}?${new URLSearchParams(query)}`);
  facts = () => this.call("facts");
  results = () => this.call("results");
  streets = () => this.call("streets");
  health = () => this.call("health");
  events = (after) => this.ask("events", { after });
  story = (order) => this.ask("story", { order });

  async post(path, body) {
    const token = location.hash.slice(1);
    if (!token) throw new Error("Open the link that skybid printed: it has the run's token.");
    const headers = { "Content-Type": "application/json", Authorization: `Bearer ${token}` };
    notify("");
    return this.call(path, { method: "POST", headers, body: JSON.stringify(body) });
  }

  inflict = (name, kind) => this.post("faults", { [isUav(name) ? "uav" : "name"]: name, kind });
}

class Report {
  isServed = false;
  content = JSON.parse(byId("run").textContent);
  facts = async () => this.content.facts;
  results = async () => this.content.results;
  streets = async () => this.content.streets;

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
