"""A UAV that wins one order and delivers it. Usage: python tiny_uav.py TICKET"""

import json
import secrets
import sys
from pathlib import Path

import msgpack
import zmq


class TinyUav:
    def __init__(self):
        self.incarnation = 0
        self.has_won = False
        self.holdings = {}
        self.actions = []

    def hear(self, body):
        """Yields the recipient and the body of each reply."""
        kind = body["type"]
        asked = {key: body.get(key) for key in ("auction", "round")}
        if kind == "joined":
            self.incarnation = body["incarnation"]
        if kind in ("joined", "tick", "roll_call"):
            yield "auctioneer", {"type": "heartbeat", "holdings": self.holdings}
        elif kind == "reauction_call":
            yield "auctioneer", {"type": "reauction", **asked, "holdings": {}, "reason": "gain"}
        elif kind == "announcement" and body["orders"] and not self.has_won:
            offer = {"order": body["orders"][0]["id"], "price": -1, "risk": 0}
            yield "auctioneer", {"type": "bid", **asked, **offer}
        elif kind in ("announcement", "bid_request"):
            reasons = {order["id"]: "busy" for order in body.get("orders", [])}
            yield "auctioneer", {"type": "decline", **asked, "reasons": reasons}
        elif kind == "award":
            won = {"order": body["order"]["id"], "epoch": body["epoch"]}
            yield "auctioneer", {"type": "award_ack", **asked, **won}
            if not self.has_won:
                self.plan(body["order"], body["epoch"])
                yield "clock", {"type": "set_timer", "at_s": body["order"]["earliest_s"] - 400}
        elif kind in ("timer", "action_ended", "action_refused"):
            if self.actions:
                yield "clock", {"type": "start_action", **self.actions.pop(0)}
            else:
                self.holdings = {}

    def plan(self, order, epoch):
        self.has_won, self.holdings = True, {order["id"]: epoch}
        for stop in ("pickup", "dropoff"):
            address = [order[f"{stop}_lat"], order[f"{stop}_lon"]]
            self.actions.append({"kind": "fly", "order": order["id"], "target": address})
            self.actions.append({"kind": stop, "order": order["id"]})


def main(ticket):
    socket = zmq.Context().socket(zmq.DEALER)
    socket.routing_id, socket.linger = secrets.token_hex(16).encode(), 0
    socket.curve_serverkey = ticket["bus_key"].encode()
    socket.curve_publickey = ticket["public_key"].encode()
    socket.curve_secretkey = ticket["secret_key"].encode()
    socket.connect(ticket["address"])
    uav, answer, silences = TinyUav(), {"wave": -1}, 0
    while silences < 120:
        if not socket.poll(500):
            silences += 1
            hello = {"frame": "hello", "name": ticket["name"], "incarnation": uav.incarnation}
            socket.send(msgpack.packb([1, hello]))
            continue
        silences, data = 0, socket.recv()
        frame = msgpack.unpackb(data)[1] if data else {"frame": None}
        if frame["frame"] == "goodbye":
            return
        if frame["frame"] == "delivery":
            if frame["wave"] != answer["wave"]:
                replies = [
                    {"recipient": recipient, "cause": message["seq"], "body": body}
                    for message in frame["messages"]
                    for recipient, body in uav.hear(message["body"])
                ]
                answer = {"frame": "answer", "wave": frame["wave"], "messages": replies}
            socket.send(msgpack.packb([1, answer]))


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()))
