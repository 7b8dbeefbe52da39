"""Hellos that the bus reads late, as it does after it was frozen."""

import time
from contextlib import closing

import pytest
import zmq

from protocol.bus.keys import Keyring, new_ticket
from protocol.bus.zmq_server import ZmqServer
from protocol.bus.zmq_transport import ZmqTransport
from protocol.codec import Hello, encode
from protocol.settings import LivenessSettings

HELLO = encode(Hello(name="uav-1", incarnation=1))


@pytest.fixture
def bus(tmp_path, monkeypatch):
    """A listening gate, and a function that connects uav-1 to it under a routing id."""
    keyring = Keyring(tmp_path / "keys")
    monkeypatch.chdir(tmp_path)  # A socket's path has a short limit.
    own = new_ticket("bus", "ipc://bus")
    keyring.keep(own)
    ticket = keyring.issue("uav-1")
    context = zmq.Context()

    def connect(route):
        socket = context.socket(zmq.DEALER)
        socket.routing_id = route
        socket.curve_serverkey = ticket.bus_key.encode()
        socket.curve_publickey = ticket.public_key.encode()
        socket.curve_secretkey = ticket.secret_key.encode()
        socket.connect(ticket.address)
        return socket

    with closing(ZmqServer(keyring, silence_wall_s=60)) as server:
        server.bind(own, own.address)
        yield server, connect
        context.destroy(linger=0)


def test_hellos_from_an_earlier_connection_do_not_replace_their_own_sender(bus):
    server, connect = bus
    transport = ZmqTransport(server, LivenessSettings())
    earlier = connect(b"one process")
    earlier.send(HELLO)
    transport.gather(["uav-1"], resuming=False)
    backlog = 500
    for _ in range(backlog):
        earlier.send(HELLO)
    earlier.close(linger=5000)
    time.sleep(0.5)

    # The process reconnects. ZeroMQ now gives what is unread a routing id of its own making.
    later = connect(b"one process")
    later.send(HELLO)
    routes = set()
    receive = server.receive

    def slowly(timeout_wall_s):
        later.poll(1)
        if incoming := receive(timeout_wall_s):
            routes.add(incoming.route)
        return incoming

    server.receive = slowly
    for _ in range(200):
        if len(routes) < 2:
            transport.pause(0.05)
    transport.pause(0.5)

    assert len(routes) == 2
    assert later.poll(10_000)
    while later.poll(50):
        assert later.recv() == b""  # Probes, and no goodbye.
    assert [news.name for news in transport.news()] == ["uav-1"]
