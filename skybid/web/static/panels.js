// The tabs of the orders, the auctions and the messages.
"use strict";

const closer = (onclick) => element("button", { className: "small close", onclick }, "Close");

class OrdersPanel {
  constructor(run, source, choose) {
    Object.assign(this, { run, source, choose, told: "" });
    const options = Object.entries(ORDER_STATES).map(([value, [text]]) => new Option(text, value));
    byId("order-state").append(...options);
  }

  async draw(timeS, chosen) {
    const [search, state] = [byId("order-search").value.toLowerCase(), byId("order-state").value];
    const found = [...this.run.orders.values()]
      .map((order) => ({ order, now: this.run.orderAt(order, timeS) }))
      .filter(({ order, now }) => now && order.id.toLowerCase().includes(search))
      .filter(({ now }) => !state || now.state === state);
    const window = ({ order }) => `${clockTime(order.earliest_s, false)} to ${clockTime(order.latest_s, false)}`;
    const columns = [
      ["Order", ({ order }) => orderLinks([order.id], this.choose), ({ order }) => order.id],
      ["State", ({ now }) => dotted(ORDER_STATES[now.state]), ({ now }) => ORDER_STATES[now.state][0]],
      ["UAV", ({ now }) => now.uavs.join(", "), ({ now }) => +(now.uavs[0]?.slice(4) ?? 1e9)],
      ["Placed", ({ order }) => clockTime(order.states[0].startS, false), ({ order }) => order.states[0].startS],
      ["Window", window, ({ order }) => order.latest_s],
    ];
    const onSort = (orderSort) => this.choose({ orderSort });
    const list = sortedTable(columns, found, chosen.orderSort, onSort, ({ order }) => order.id === chosen.order);
    show("order-table", hint(`${counted(found.length, "order")}${search || state ? " found" : " placed"} by ${clockTime(timeS)}.`), list);
    await this.tell(chosen.order);
  }

  async tell(id) {
    const version = JSON.stringify([id, this.run.orders.get(id)?.states.length]);
    if (version === this.told) return;
    this.told = version;
    if (!this.run.orders.has(id)) return show("story");
    const [[, outcome], ...lines] = await this.source.story(id);
    const rows = lines.map(([timeS, text]) => [link(clockTime(timeS), () => this.choose({ timeS })), text]);
    const close = closer(() => this.choose({ order: "" }));
    show("story", close, element("h3", {}, outcome), table([], rows));
    byId("orders").scrollTop = 0;
  }
}

class AuctionPanel {
  constructor(source, choose) {
    Object.assign(this, { source, choose, auction: null, timeS: null });
    byId("auction-earlier").onclick = () => this.step("before");
    byId("auction-later").onclick = () => this.step("after");
  }

  async draw(timeS) {
    if (timeS === this.timeS) return;
    this.timeS = timeS;
    this.present(await this.source.ask("auction", { at_s: timeS }));
  }

  async step(direction) {
    const auction = await this.source.ask("auction", { [direction]: this.auction?.seq ?? 1 });
    if (!auction) return;
    this.timeS = auction.time_s;
    this.present(auction);
    this.choose({ timeS: auction.time_s });
  }

  present(auction) {
    if (auction && JSON.stringify(auction) === JSON.stringify(this.auction)) return;
    this.auction = auction;
    if (!auction) return show("auction-rounds", hint("No auction so far."));
    const rounds = new Map();
    const distinct = new Map(auction.entries.map((entry) => [JSON.stringify(entry), entry])); // One question can go to many.
    for (const { round, who, what, orders, detail } of distinct.values()) {
      const deed = [element(what === "wins" ? "b" : "span", {}, `${what} `), ...orderLinks(orders, this.choose)];
      rounds.set(round, [...(rounds.get(round) ?? []), [who, deed, detail]]);
    }
    const title = `Auction ${auction.number}${auction.operator && ` of ${auction.operator}`} at ${clockTime(auction.time_s)}. ${auction.outcome}`;
    const parts = [...rounds].flatMap(([round, rows]) => [element("h3", {}, `Round ${round}`), table([], rows)]);
    const rule = hint("A UAV's bid stands until its order is sold. The lowest price wins.");
    const isSequential = auction.entries.some(({ what }) => what === "bids on");
    show("auction-rounds", element("h2", {}, title), isSequential ? rule : "", parts);
  }
}

class MessagesPanel {
  constructor(run, source, choose) {
    Object.assign(this, { run, source, choose, asked: "", oldest: 0 });
    byId("message-type").append(...(run.facts.types ?? []).map((type) => new Option(type)));
    byId("message-older").onclick = async () => {
      this.present(await source.ask("messages", { ...this.query, before: this.oldest }));
      choose({ timeS: this.query.at_s });
    };
  }

  async draw(timeS) {
    const agents = byId("message-agent");
    const known = new Set([...agents.options].map((option) => option.value));
    const names = [...this.run.facts.ground, "bus", ...this.run.fleet().map((u) => u.name)];
    agents.append(...names.filter((name) => !known.has(name)).map((name) => new Option(name)));
    const [kind, order] = [byId("message-type").value, byId("message-order").value.trim()];
    this.query = { at_s: timeS, kind, agent: agents.value, order };
    if (JSON.stringify(this.query) === this.asked) return;
    this.asked = JSON.stringify(this.query);
    this.present(await this.source.ask("messages", this.query));
  }

  present(messages) {
    this.oldest = messages.at(-1)?.seq ?? 0;
    byId("message-older").disabled = messages.length < 100;
    const caption = messages.length ? "Newest first. Choose a number for its causes." : "None matches.";
    show("message-table", hint(caption), this.table(messages));
  }

  table(messages) {
    const rows = messages.map(({ seq, time_s: timeS, sender, recipient, type, gist }) => [
      link(`${seq}`, () => this.explain(seq)),
      clockTime(timeS),
      `${sender} → ${recipient}`,
      [element("b", {}, `${type} `), gist],
    ]);
    return table([], rows);
  }

  async explain(seq) {
    const [message, ...causes] = await this.source.ask("causes", { seq });
    const heading = element("h3", {}, `Message ${seq}, and what led to it`);
    const close = closer(() => show("message-detail"));
    show("message-detail", close, heading, element("pre", {}, message.json), this.table(causes));
    byId("messages").scrollTop = 0;
  }
}
