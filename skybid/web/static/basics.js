// What every part of the page uses. Text from a run only ever becomes a text node.
"use strict";

const ORDER_STATES = {
  open: ["on offer", "#e69f00"],
  promised: ["promised", "#b5a800"],
  suspended: ["off sale", "#8c6bb1"],
  held: ["awarded", "#56b4e9"],
  carried: ["on board", "#0072b2"],
  on_time: ["on time", "#009e73"],
  late: ["late", "#cc79a7"],
  early: ["early", "#cc79a7"],
  unserved: ["unserved", "#d55e00"],
  cancelled: ["cancelled", "#8a94a0"],
  lost: ["lost", "#5b2c00"],
};
const UNFINISHED = ["open", "promised", "suspended", "held", "carried"];
const ACTIVITIES = {
  fly: ["flying empty", "#a9d6f0"],
  carry: ["carrying", "#0072b2"],
  pickup: ["loading", "#e69f00"],
  dropoff: ["handing over", "#009e73"],
  swap: ["swapping battery", "#8a94a0"],
  dead: ["dead", "#c22f1e"],
  cut: ["cut off", "#cc79a7"],
  radio: ["on the radio", "#6d4fd0"],
};
const INK = "#1c2733";

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat());
  return node;
}

function link(text, onclick) {
  const button = element("button", { className: "link", onclick }, text);
  button.dataset.key = text;
  return button;
}

function dotted([label, colour], text = label) {
  const dot = element("span", { className: "dot" });
  dot.style.background = colour;
  return element("span", {}, dot, text);
}

const hint = (text) => element("p", { className: "hint" }, text);
const orderLinks = (ids, choose) => ids.flatMap((id, index) => [index ? ", " : "", link(id, () => choose({ order: id }))]);

// An element with nothing to tell is hidden.
function tell(id, text) {
  if (byId(id).textContent !== text) Object.assign(byId(id), { textContent: text, hidden: !text });
}

const notify = (text) => tell("notice", text);
const sleep = (ms) => new Promise((resume) => setTimeout(resume, ms));
const count = (number) => number.toLocaleString("en");
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const isUav = (name) => name.startsWith("uav-");

const statusOf = (status) => ORDER_STATES[status] ?? [status, "#566472"];
const isFailure = (state) => state !== "on_time" && !UNFINISHED.includes(state);
const markRadiusPx = (marks) => (marks > 3000 ? 1.4 : marks > 400 ? 2.8 : 4.5);
const shapeOf = (state, radiusPx) => (isFailure(state) && radiusPx > 2 ? "cross" : "dot");

function orderKey(state) {
  if (!isFailure(state)) return dotted(ORDER_STATES[state]);
  const cross = element("b", {}, "✕ ");
  cross.style.color = ORDER_STATES[state][1];
  return element("span", {}, cross, ORDER_STATES[state][0]);
}

// A Unix time is shown as its date and time in UTC.
function clockTime(timeS, withSeconds = true) {
  if (timeS >= 1e9) return new Date(1000 * timeS).toISOString().slice(5, withSeconds ? 19 : 16).replace("T", " ");
  const whole = Math.floor(Math.abs(timeS));
  const two = (number) => String(number).padStart(2, "0");
  const seconds = withSeconds ? `:${two(whole % 60)}` : "";
  return `${timeS < 0 ? "-" : ""}${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}${seconds}`;
}

const percent = (share) => (share > 0 && share < 0.005 ? "under 1%" : `${Math.round(100 * share)}%`);

// The last of some items in time order that had begun by then.
function latest(items, timeS) {
  let low = 0;
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (items[middle].startS <= timeS) low = middle + 1;
    else high = middle;
  }
  return items[low - 1];
}
