"""The bus's process. It alone opens the run folder."""

import math
import os
import secrets
import shutil
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

import structlog
import zmq

from protocol import names
from protocol.bus.broker import Broker
from protocol.bus.keys import Keyring, Ticket, new_ticket
from protocol.bus.zmq_server import ZmqServer
from protocol.bus.zmq_transport import ZmqTransport
from protocol.log import LogWriter
from skybid.analysis.results import Summary, write_results
from skybid.run_folder import RunFolder
from skybid.runtime.open_files import raise_limit
from skybid.runtime.processes import LAUNCHER, Processes
from skybid.runtime.pulse import beating, feel
from skybid.runtime.requests import Requests
from skybid.support.errors import InputError

# Below the ports that outgoing connections are given, so none takes it while the bus is down.
_PORTS = range(20_000, 32_000)
_WATCH_WALL_S = 0.5


def run_bus(folder: RunFolder, hand_out: Callable[[Ticket], None] = lambda ticket: None) -> Summary:
    """Serve a new or resumed run to its end, write its results, and remove its keys.

    `hand_out` gets each participant's ticket at the start. The results are written even if the bus
    is stopped. Raises InputError if it cannot listen, as when another bus has the run.
    """
    instance = folder.instance()
    launch = folder.launch()
    keyring = Keyring(folder.keys_path)
    liveness = instance.scenario.liveness
    raise_limit()
    with closing(ZmqServer(keyring, liveness.silence_wall_s)) as server:
        # First, since holding the port is what keeps a second bus away from the log.
        _listen(server, keyring, launch.listen)
        folder.summary_path.unlink(missing_ok=True)  # A stopped run is going on.
        for name in instance.scenario.participants:
            hand_out(keyring.issue(name))
        transport = ZmqTransport(server, liveness)
        log = LogWriter(folder.log_path)
        try:
            requests = Requests(folder, {order.id for order in instance.orders})
            reached_s = vitals.now_s if (vitals := feel(folder)[0]) else -math.inf
            briefings = instance.briefings()
            broker = Broker(briefings, log, transport, launch.speed, requests, reached_s)
            with beating(folder, broker.vitals):
                broker.run()
            transport.dismiss_all()
        finally:
            log.close()
            summary = write_results(folder, instance)
    structlog.get_logger().info("run over", on_time=summary.on_time, orders=summary.orders)
    shutil.rmtree(folder.keys_path)  # The folder can now be passed on.
    return summary


@contextmanager
def tied_to_launcher(folder: RunFolder) -> Iterator[None]:
    """Stop the whole run if its launcher is killed, as the launcher would have on Ctrl-C.

    A bus that is started with no launcher alive is resuming a run by hand, and is not tied.
    """
    processes = Processes(folder.path)
    is_orphaned = threading.Event()

    def watch() -> None:
        while processes.find(LAUNCHER):
            time.sleep(_WATCH_WALL_S)
        is_orphaned.set()
        os.kill(os.getpid(), signal.SIGTERM)

    if processes.find(LAUNCHER):
        threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        if is_orphaned.is_set():
            shutil.rmtree(folder.keys_path, ignore_errors=True)
            processes.stop_all(but=[names.BUS])


def _listen(server: ZmqServer, keyring: Keyring, listen: str | None) -> None:
    if ticket := keyring.read(names.BUS):
        addresses = [ticket.address]
    else:
        ticket = new_ticket(names.BUS, "")
        ports = (secrets.choice(_PORTS) for _ in range(50))
        addresses = [f"tcp://{listen}"] if listen else [f"tcp://127.0.0.1:{port}" for port in ports]
    for address in addresses:
        try:
            server.bind(ticket, address)
        except zmq.ZMQError as error:
            fault = zmq.strerror(error.errno or 0)
            continue
        keyring.keep(ticket.model_copy(update={"address": address}))
        structlog.get_logger().info("listening", address=address)
        return
    raise InputError(f"the bus cannot listen at {address}: {fault}")
