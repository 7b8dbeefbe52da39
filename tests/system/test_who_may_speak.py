"""A real fleet, with one UAV's place taken by a client that misbehaves."""

import random
from contextlib import contextmanager

import msgpack
import psutil
import pytest
import zmq

from protocol.bus.client import connect
from protocol.bus.keys import Keyring, new_ticket
from protocol.codec import Answer, Delivery, Goodbye, Hello, Outgoing, decode, encode
from protocol.messages.auctions import Heartbeat
from protocol.messages.control import Advance
from protocol.messages.orders import AllClosed
from tests.protocol.mutations import mutated
from tests.runs import live_run, states, wait_until


@contextmanager
def socket_with(ticket):
    with zmq.Context() as context, connect(context, ticket) as socket:
        socket.sndtimeo = socket.rcvtimeo = 120_000
        yield socket


@contextmanager
def fleet_with_a_gap(path, *arguments):
    with live_run(path, "--uavs", 3, "--external", "uav-3", *arguments) as run:
        yield run, wait_until(lambda: Keyring(run.folder.keys_path).read("uav-3"))


def deliveries(socket):
    socket.send(encode(Hello(name="uav-3", incarnation=0)))
    while not isinstance(frame := (data := socket.recv()) and decode(data), Goodbye):
        if isinstance(frame, Delivery):
            yield frame


def answer(delivery, recipient=None, body=None, cause=None):
    cause = cause or (body and delivery.messages[0].seq)
    messages = (Outgoing(recipient=recipient, body=body, cause=cause),) if body else ()
    return encode(Answer(wave=delivery.wave, messages=messages))


def with_sender(data, sender):
    version, frame = msgpack.unpackb(data)
    frame["messages"][0]["sender"] = sender
    return msgpack.packb([version, frame])


@pytest.fixture(scope="module")
def abused(tmp_path_factory):
    beat = Heartbeat(holdings={})
    tricks = [
        lambda d: [answer(d, "bus", Advance(to_s=9999))],
        lambda d: [answer(d, "clock", AllClosed())],
        lambda d: [answer(d, "uav-1", beat)],
        lambda d: [answer(d, "auctioneer", beat, cause=10**9)],
        lambda d: [with_sender(answer(d, "auctioneer", beat), "uav-1")],
        lambda d: [b"\xc1 rubbish"],
        lambda d: [b"x" * 2_000_000],
        lambda d: [answer(d), b"more"],
        lambda d: [encode(d)],
    ]
    path = tmp_path_factory.mktemp("abused") / "run"
    with fleet_with_a_gap(path, "--orders", 4) as (run, ticket):
        with socket_with(new_ticket("uav-3", ticket.address, ticket.bus_key)) as stranger:
            stranger.send(encode(Hello(name="uav-3", incarnation=0)))
            bus_log = path / "diagnostics" / "bus.log"
            wait_until(lambda: "not of this run" in bus_log.read_text())
            run.stranger_heard = stranger.poll(100)
        with socket_with(ticket) as forger:
            forger.send(encode(Hello(name="clock", incarnation=0)))
            run.forger_heard = decode(forger.recv())
        bus = psutil.Process(states(run)["bus"]["pid"])
        run.listens_at = {c.laddr.ip for c in bus.net_connections() if c.status == "LISTEN"}
        run.key_modes = {key.stat().st_mode & 0o777 for key in run.folder.keys_path.iterdir()}
        run.heard = []
        with socket_with(ticket) as socket:
            for delivery in deliveries(socket):
                run.heard.append(delivery)
                if len(run.heard) == 2:
                    run.state_while_there = states(run)["uav-3"]
                socket.send_multipart(tricks.pop()(delivery) if tricks else [answer(delivery)])
        assert run.launcher.wait(200) == 0
    return run


@pytest.mark.parametrize(
    "reason",
    [
        "its key is not of this run",
        "claims to be clock with the key of uav-3",
        "may not send advance to bus",
        "may not send all_closed to clock",
        "may not send heartbeat to uav-1",
        "a cause that is not in the log",
        "sender: Extra inputs",
        "not a msgpack pair",
        "2000000 bytes, over the limit",
        "more than one part",
        "only the bus sends a delivery",
    ],
)
def test_each_abuse_is_refused_and_logged(abused, reason):
    assert any(reason in body.reason for body in abused.bodies("refused"))


def test_the_fleet_carries_on(abused):
    assert abused.summary["on_time"] == 4
    assert abused.breaches() == []
    assert not [m for m in abused.messages() if m.sender == "uav-3"]


def test_a_stranger_and_a_forger_learn_nothing(abused):
    assert not abused.stranger_heard
    assert abused.forger_heard.reason == "refused"


def test_a_uav_hears_no_seed_no_future_and_nothing_from_another_uav(abused):
    assert set(abused.heard[0].welcome.briefing.model_dump()) == {"role", "physics", "auction"}
    messages = [message for delivery in abused.heard for message in delivery.messages]
    assert {m.sender for m in messages} == {"bus", "clock", "auctioneer"}
    assert {m.recipient for m in messages} <= {"uav-3", "fleet", "all"}
    offers = [(o, m.time_s) for m in messages for o in getattr(m.body, "orders", ())]
    assert offers
    assert all(offer.placed_s <= time_s for offer, time_s in offers)


def test_the_bus_keeps_to_loopback_and_its_keys_to_itself(abused):
    assert abused.listens_at == {"127.0.0.1"}
    assert abused.key_modes == {0o600}
    assert not abused.folder.keys_path.exists()


def test_no_mutated_message_crashes_the_fleet(tmp_path, noisy_run):
    rng = random.Random(11)
    by_type = {}
    for message in noisy_run.messages():
        if message.sender.startswith("uav") and message.body.type != "set_timer":
            by_type.setdefault(message.body.type, []).append(message)
    with fleet_with_a_gap(tmp_path / "run", "--orders", 24) as (run, ticket):
        with socket_with(ticket) as socket:
            for delivery in deliveries(socket):
                if not delivery.messages:  # Its heartbeat stands, and the roll is being called.
                    socket.send(answer(delivery))
                    continue
                asked = delivery.messages[-1].body.model_dump(include={"auction", "round"})
                for _ in range(5):
                    sample = rng.choice(by_type[rng.choice(sorted(by_type))])
                    body = sample.body
                    if "round" in type(body).model_fields:
                        body = body.model_copy(update=asked)
                    # An aircraft's reply would start the next wave, and time would never move.
                    if delivery.messages[-1].body.type in ("tick", "announcement", "bid_request"):
                        data = answer(delivery, sample.recipient, body)
                        socket.send(mutated(rng, data) if rng.random() < 0.7 else data)
                socket.send(answer(delivery))
        assert run.launcher.wait(200) == 0
    assert run.summary["complete"]
    assert len(run.bodies("refused")) > 10
    assert len([m for m in run.messages() if m.sender == "uav-3"]) > 10


def test_status_shows_a_uav_that_runs_elsewhere_as_alive(abused):
    assert abused.state_while_there == {"name": "uav-3", "pid": None, "alive": True}
