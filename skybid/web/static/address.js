// The page's state in its address, so that a link or a reload leads to the same view.
"use strict";

const FILTERS = ["fleet-search", "fleet-doing", "order-search", "order-state", "message-type", "message-order", "speed"];
const USUAL = {
  view: "",
  tab: "fleet",
  uav: "uav-1",
  order: "",
  fleetSort: "UAV",
  orderSort: "-Placed",
  layers: "headings,trails,names,zones,wind,operators,streets",
};

class Address {
  given = new URLSearchParams(location.search);
  usualFilters = Object.fromEntries(FILTERS.map((id) => [id, byId(id).value]));

  chosen() {
    return Object.fromEntries(Object.entries(USUAL).map(([key, usual]) => [key, this.given.get(key) ?? usual]));
  }

  timeS() {
    const timeS = parseFloat(this.given.get("t"));
    return Number.isFinite(timeS) ? timeS : null;
  }

  restoreFilters() {
    for (const id of FILTERS.filter((each) => this.given.has(each))) {
      byId(id).value = this.given.get(id);
      if (byId(id).selectedIndex < 0) byId(id).selectedIndex = 0;
    }
  }

  // The fragment stays as it is, for it holds the run's token.
  write(chosen, timeS) {
    const usual = { ...USUAL, ...this.usualFilters, t: "" };
    const filters = Object.fromEntries(FILTERS.map((id) => [id, byId(id).value]));
    const state = { ...chosen, ...filters, t: timeS === null ? "" : `${Math.ceil(timeS)}` };
    const query = `${new URLSearchParams(Object.entries(state).filter(([key, value]) => value !== usual[key]))}`;
    if (query !== location.search.slice(1)) history.replaceState(null, "", `?${query}${location.hash}`);
  }
}
