"""The bus's socket: it lets in only the run's keys, and says who really sent each frame."""

import math
from collections.abc import Callable
from typing import NamedTuple

import zmq
from zmq.utils import z85

from protocol import names
from protocol.bus.keys import Keyring, Ticket
from protocol.codec import CodecError, Frame, decode

MAX_UAV_FRAME_BYTES = 2**20
MAX_FRAME_BYTES = 2**26  # Past this, ZeroMQ hangs up without reading the frame.

_ZAP_ADDRESS = "inproc://zeromq.zap.01"
_SEND_HEAD = int(zmq.SNDMORE | zmq.DONTWAIT)  # Plain numbers: flag arithmetic is slow.
_DONTWAIT = int(zmq.DONTWAIT)


class Incoming(NamedTuple):
    """A frame, and who sent it."""

    name: str  # From the key. Nothing that the peer says can change it.
    route: bytes  # Chosen at random by each process, so it tells two of one name apart.
    frame: Frame | None  # None if it was refused.


class ZmqServer:
    """A ROUTER socket with CURVE. A peer that is silent for `silence_wall_s` is dropped."""

    def __init__(self, keyring: Keyring, silence_wall_s: float) -> None:
        self.on_refusal: Callable[[str, str], None] = lambda name, reason: None
        self._keyring = keyring
        self._context = zmq.Context()
        self._zap = self._context.socket(zmq.REP)
        self._zap.bind(_ZAP_ADDRESS)
        self._socket = socket = self._context.socket(zmq.ROUTER)
        socket.router_mandatory = socket.router_handover = True
        socket.maxmsgsize = MAX_FRAME_BYTES
        socket.backlog = 1024
        # ZeroMQ's own thread answers these, so a busy process stays and a frozen one is dropped.
        socket.heartbeat_ivl = round(silence_wall_s * 200)
        socket.heartbeat_timeout = round(silence_wall_s * 1000)
        self._poller = zmq.Poller()
        self._poller.register(self._zap, zmq.POLLIN)
        self._poller.register(socket, zmq.POLLIN)

    def bind(self, ticket: Ticket, address: str) -> None:
        """Listen at an address with the bus's own ticket. Raises ZMQError if it is taken."""
        self._socket.curve_secretkey = ticket.secret_key.encode()
        self._socket.curve_server = True
        self._socket.zap_domain = b"skybid"
        self._socket.bind(address)

    def close(self) -> None:
        """Close the socket, after at most a second for what is still to be sent."""
        self._zap.close(linger=0)
        self._socket.close(linger=1000)
        self._context.term()

    def send(self, route: bytes, data: bytes) -> bool:
        """Send without waiting. False if that process is not connected, or reads nothing."""
        try:
            self._socket.send(route, _SEND_HEAD)
            self._socket.send(data, _DONTWAIT)
        except zmq.ZMQError as error:
            if error.errno not in (zmq.EHOSTUNREACH, zmq.EAGAIN):
                raise
            return False
        return True

    def receive(self, timeout_wall_s: float) -> Incoming | None:
        """The next frame, or None after a handshake or the timeout."""
        incoming = None
        for socket, _ in self._poller.poll(math.ceil(max(timeout_wall_s, 0) * 1000)):
            if socket is self._zap:
                self._authenticate()
            else:
                incoming = self._read()
        return incoming

    def _read(self) -> Incoming:
        route = self._socket.recv()
        part = self._socket.recv(copy=False)
        name = str(part.get("User-Id"))
        try:
            if part.more:
                while self._socket.recv(copy=False).more:
                    pass
                raise CodecError("more than one part")
            if len(part) > MAX_UAV_FRAME_BYTES and not names.is_ground(name):
                raise CodecError(f"{len(part)} bytes, over the limit of {MAX_UAV_FRAME_BYTES}")
            return Incoming(name, route, decode(part.bytes))
        except CodecError as error:
            self.on_refusal(name, f"bad frame: {error}")
            return Incoming(name, route, None)

    def _authenticate(self) -> None:
        version, request, _, address, _, mechanism, *keys = self._zap.recv_multipart()
        name = None
        if mechanism == b"CURVE":
            name = self._keyring.name_of(z85.encode(keys[0]).decode())
        if name is None:
            self.on_refusal(address.decode(errors="replace"), "its key is not of this run")
        verdict = [b"200", b"OK", name.encode()] if name else [b"400", b"unknown key", b""]
        self._zap.send_multipart([version, request, *verdict, b""])
