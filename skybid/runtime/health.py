"""How a run and each of its processes are doing, from what any of them can tell."""

from typing import Literal, NamedTuple

from protocol import names
from skybid.run_folder import RunFolder
from skybid.runtime.machine import ProcessState
from skybid.runtime.pulse import feel
from skybid.runtime.requests import is_live
from skybid.scenario.scenario_file import load_scenario
from skybid.support.text import listed

Condition = Literal["alive", "paused", "down", "silent"]

_ALL_IN_ONE = "its one process, which has died or is frozen"


class Health(NamedTuple):
    """`conditions` has the processes of which something is known, and the bus of a live run.

    `now_s` is the bus's time, which runs ahead of the log in a lull.
    """

    now_s: float | None
    waits_for: tuple[str, ...]
    conditions: dict[str, Condition]

    def describe_stall(self) -> str:
        """Whom the run waits for, and why, or "" if it goes on."""
        awaited = (
            f"{name} ({condition})" if condition != "alive" else name
            for name in self.waits_for
            for condition in [self.conditions.get(name, "alive")]
        )
        return f"It waits for {listed(awaited)}." if self.waits_for else ""


def health_of(folder: RunFolder, states: list[ProcessState], paused: set[str]) -> Health:
    """Without `states`, as from inside a container, it goes by the bus's pulse alone."""
    conditions: dict[str, Condition] = {
        name: "paused" if name in paused else "alive" if alive else "down"
        for name, _, alive in states
    }
    if not is_live(folder):
        return Health(None, (), conditions)
    vitals, is_silent = feel(folder)
    if conditions.setdefault(names.BUS, "alive") == "alive" and is_silent:
        conditions[names.BUS] = "silent"
    if is_silent and folder.launch().transport == "local":
        everyone = names.BUS, *load_scenario(folder.scenario_path).participants
        return Health(vitals and vitals.now_s, (_ALL_IN_ONE,), dict.fromkeys(everyone, "silent"))
    waits_for = vitals.waits_for if vitals else ()
    if conditions[names.BUS] != "alive":
        waits_for = (names.BUS,)
    if conditions.get(names.CLOCK, "alive") != "alive" and names.CLOCK not in waits_for:
        waits_for += (names.CLOCK,)
    if names.CLOCK in waits_for:
        conditions.setdefault(names.CLOCK, "silent")
    return Health(vitals and vitals.now_s, waits_for, conditions)
