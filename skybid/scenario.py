"""Every setting of a run. docs/scenario.md explains them."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from agents.mechanisms import MECHANISMS
from agents.plugins import PLUGIN_NAME
from agents.rules import RULES
from protocol import names
from protocol.messages.base import Model, Position
from protocol.messages.control import Fault
from protocol.settings import (
    DAY_S,
    AuctionSettings,
    Bounds,
    DurationSettings,
    FleetSettings,
    LivenessSettings,
)
from skybid.inputs.screening import MAX_ORDERS
from skybid.inputs.table_settings import TableSettings

SCENARIO_FORMAT = 1
MAX_HUBS = 50


def _count_or_file(value: object) -> int | Path:
    if isinstance(value, str | Path) and value != "":
        return Path(value)
    if type(value) is int and 0 <= value <= MAX_ORDERS:
        return value
    raise ValueError(f"should be a file, or a count from 0 to {MAX_ORDERS:,}")


def _count_or_positions(value: object) -> int | tuple[Position, ...]:
    with suppress(ValidationError):
        hubs = (
            value
            if type(value) is int
            else TypeAdapter(tuple[Position, ...]).validate_python(value)
        )
        if 1 <= (hubs if isinstance(hubs, int) else len(hubs)) <= MAX_HUBS:
            return hubs
    raise ValueError(f"should be 1 to {MAX_HUBS} hubs: a count, or positions as [[52.37, 4.89]]")


class AreaSettings(Model):
    centre: Position = (52.37, 4.89)
    size_m: float = Field(6000, ge=100, le=200_000)
    cell_m: float = Field(100, ge=1, le=10_000)
    hubs: Annotated[
        int | tuple[Position, ...],
        PlainValidator(_count_or_positions),
        PlainSerializer(lambda hubs: hubs),
    ] = 1


class DemandSettings(Model):
    orders: Annotated[int | Path, PlainValidator(_count_or_file)] = 120
    batches: int = Field(12, ge=1, le=MAX_ORDERS)
    batch_interval_s: float = Field(600, ge=0, le=DAY_S)
    lead_s: Bounds = (1200, 2400)
    window_s: float = Field(600, ge=0, le=1e9)
    restaurants: Path | None = None
    homes: Path | None = None


class Scenario(Model):
    format: Literal[1] = 1
    seed: int = Field(1, ge=0, lt=2**63)
    area: AreaSettings = AreaSettings()
    demand: DemandSettings = DemandSettings()
    table: TableSettings = TableSettings()
    fleet: FleetSettings = FleetSettings()
    durations: DurationSettings = DurationSettings()
    auction: AuctionSettings = AuctionSettings()
    liveness: LivenessSettings = LivenessSettings()
    faults: tuple[Fault, ...] = ()

    @field_validator("auction")
    @classmethod
    def _names_are_known(cls, auction: AuctionSettings) -> AuctionSettings:
        for key, known in (("mechanism", MECHANISMS), ("rule", RULES)):
            if (name := getattr(auction, key)) not in known and not PLUGIN_NAME.fullmatch(name):
                choices = f"{', '.join(known)}, or your own as module:name"
                raise ValueError(f"no {key} is named {name!r}; there are {choices}")
        return auction

    @model_validator(mode="after")
    def _faults_let_the_run_end(self) -> Self:
        known = {names.BUS, names.FLEET, *names.participant_names(self.fleet.uavs)}
        for index, fault in enumerate(self.faults):
            if fault.target not in known:
                raise ValueError(f"faults.{index}: the fleet has no {fault.target}")
            is_final = fault.kind == "kill" and fault.until_s is None
            if is_final and fault.target in names.GROUND and not self._restarts_after(fault):
                raise ValueError(
                    f"faults.{index}: no run ends without its {fault.target}; "
                    "give the kill an until_s, or add a later restart"
                )
        return self

    def _restarts_after(self, kill: Fault) -> bool:
        return any(
            fault.kind == "restart" and fault.target == kill.target and fault.at_s > kill.at_s
            for fault in self.faults
        )
