"""Plays a run with every participant in this process."""

from agents.mechanisms import load_mechanism
from agents.uav.warm_up import warm_up
from protocol.bus.broker import Broker
from protocol.bus.host import Factory
from protocol.bus.local import LocalTransport
from protocol.log import LogWriter
from skybid.run_folder import RunFolder
from skybid.runtime.participants import build
from skybid.runtime.pulse import beating
from skybid.runtime.requests import Requests
from skybid.scenario.instance import Instance

_COMMIT_EVERY_WALL_S = 1.0  # Nothing outlives this process, so only a watcher needs the log.


def play_locally(folder: RunFolder, instance: Instance, factory: Factory = build) -> None:
    """Play the instance to its end into a new folder's log. It writes no results.

    `factory` makes each participant from its briefing.
    """
    for auction in instance.scenario.auctions.values():  # Or the first auction would be charged.
        mechanism, settings = load_mechanism(auction)
        warm_up(settings, mechanism.load_strategy())
    if instance.scenario.demand.stays_open:  # Or whoever opens the first zone would be.
        from airspace import grid

        grid.warm_up()
    log = LogWriter(folder.log_path, _COMMIT_EVERY_WALL_S)
    try:
        requests = Requests(folder, {order.id for order in instance.orders})
        transport = LocalTransport(factory)
        broker = Broker(instance.briefings(), log, transport, folder.launch().speed, requests)
        with beating(folder, broker.vitals):
            broker.run()
    finally:
        log.close()
