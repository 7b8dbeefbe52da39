"""The loop that gives one participant a ZeroMQ socket."""

import secrets
import time
from collections.abc import Callable
from functools import lru_cache

import structlog
import zmq

from protocol.bus.host import Factory, Host
from protocol.bus.keys import Ticket
from protocol.codec import Delivery, Goodbye, Hello, decode, encode, encode_answer

_HELLO_EVERY_MS = 500
_HEARTBEAT_MS = 1000
_HEARTBEAT_TIMEOUT_MS = 10_000

_log = structlog.get_logger()
# UAVs that share a process often get the very same frame.
_decode_once = lru_cache(maxsize=2)(decode)


class NoBusError(Exception):
    """The bus could not be reached, or did not take the key."""


def connect(context: "zmq.Context[zmq.Socket[bytes]]", ticket: Ticket) -> "zmq.Socket[bytes]":
    """A socket to the ticket's bus, which reconnects by itself. The caller closes it."""
    socket = context.socket(zmq.DEALER)
    socket.linger = 0
    # Random, so that nobody can take over this route, and the same across reconnections.
    socket.routing_id = secrets.token_hex(16).encode()
    socket.curve_serverkey = ticket.bus_key.encode()
    socket.curve_publickey = ticket.public_key.encode()
    socket.curve_secretkey = ticket.secret_key.encode()
    socket.heartbeat_ivl = _HEARTBEAT_MS
    socket.heartbeat_timeout = _HEARTBEAT_TIMEOUT_MS
    socket.connect_timeout = 2000
    socket.reconnect_ivl = 50
    socket.rcvtimeo = _HELLO_EVERY_MS
    socket.sndtimeo = 0
    socket.sndhwm = 8  # No backlog of hellos builds up during an outage.
    socket.connect(ticket.address)
    return socket


def serve(
    ticket: Ticket, build: Factory, patience_wall_s: float, is_over: Callable[[], bool]
) -> Goodbye:
    """Answer waves until the bus says goodbye, or has been silent for `patience_wall_s`.

    A process that was cut off may miss the goodbye, so in a silence it also asks `is_over`.
    """
    host = Host(build)
    with zmq.Context() as context, connect(context, ticket) as socket:
        heard_wall_s = time.monotonic()
        _send(socket, encode(Hello(name=ticket.name, incarnation=0)))
        while True:
            try:
                data = socket.recv()
            except zmq.Again:
                if is_over():
                    return Goodbye(reason="run_over")
                if time.monotonic() > heard_wall_s + patience_wall_s:
                    raise NoBusError(
                        f"no word from a bus at {ticket.address} for {patience_wall_s:g} s: "
                        "it is down or out of reach, or the ticket is of another run"
                    ) from None
                _send(socket, encode(Hello(name=ticket.name, incarnation=host.incarnation)))
                continue
            # An empty frame only tests the connection.
            frame = _decode_once(data) if data else None
            if isinstance(frame, Goodbye):
                return frame
            if isinstance(frame, Delivery):
                _send(socket, _answer(host, frame))
            heard_wall_s = time.monotonic()


def _answer(host: Host, delivery: Delivery) -> bytes:
    if delivery.welcome:
        _log.info("welcomed", wave=delivery.wave, history=len(delivery.welcome.history))
    drafts = host.answer(delivery.wave, delivery.messages, delivery.welcome)
    return encode_answer(delivery.wave, drafts)


def _send(socket: "zmq.Socket[bytes]", frame: bytes) -> None:
    try:
        socket.send(frame)
    except zmq.Again:
        _log.debug("not connected")  # The next hello makes the bus ask again.
