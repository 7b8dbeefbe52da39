"""What a mechanism is made of: a side for the auctioneer, a side for the UAVs, and options."""

import json
from collections.abc import Mapping
from importlib.util import find_spec
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, Self, cast

from agents.plugins import PluginError, load
from protocol.messages.base import Model

if TYPE_CHECKING:
    from agents.auctioneer.auction import Procedure
    from agents.mechanisms.bidder import Bidder
    from agents.uav.strategy import Strategy

_USUAL_PROCEDURE = "agents.mechanisms.sequential:sell"
_USUAL_BIDDER = "agents.mechanisms.bidder:Bidder"


class Options(Model):
    """The base of a plug-in's own settings. A subclass declares its fields as in pydantic.

    A scenario, `--set` or a sweep gives a field's value as `auction.options.NAME`. The values are
    checked before the run starts, and both sides read them as `settings.options.NAME`.
    """

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> Self:
        """Read a scenario's `auction.options`. Raises pydantic's ValidationError if it is unfit."""
        return cls.model_validate_json(json.dumps(table), strict=True)


class NoOptions(Options):
    """Stands in for the options of a mechanism that names none, and says so if one is read."""

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"there is no option {name}: pass options=... to the Mechanism")


class _Sides(NamedTuple):
    procedure: "str | Procedure"
    bidder: "str | type[Strategy] | type[Bidder]"


class Mechanism(_Sides):
    """A way to share out orders. Name one as `--mechanism module:name`.

    `procedure` is the auctioneer's side: a generator function that takes an `Auction`. `bidder`
    is the UAVs' side: a subclass of `Strategy`, or of `Bidder` if it only sets prices. They
    default to pTeSSI's. `options` is a subclass of `Options`.

    Each may be the object itself, or its name as "module:name". With names, a process imports
    only its own side.

    `needs` maps each top-level module that may not be installed to what pip installs it as. A run
    that lacks one is refused before it starts. A `notice` is shown to the user as a run starts.
    """

    options: "str | type[Options] | None" = None
    needs: Mapping[str, str] = MappingProxyType({})
    notice: str = ""

    def __new__(
        cls,
        procedure: "str | Procedure" = _USUAL_PROCEDURE,
        bidder: "str | type[Strategy] | type[Bidder]" = _USUAL_BIDDER,
        *,
        options: "str | type[Options] | None" = None,
        needs: Mapping[str, str] = needs,
        notice: str = "",
    ) -> Self:
        """Name the parts. Nothing is loaded or checked until a run needs it."""
        mechanism = super().__new__(cls, procedure, bidder)  # Released as a pair, so it stays one.
        mechanism.options = options
        mechanism.needs = needs
        mechanism.notice = notice
        return mechanism

    def why_unavailable(self) -> str:
        """What it needs that is not installed, and how to install that, or "". It imports none."""
        missing = [module for module in self.needs if find_spec(module) is None]
        if not missing:
            return ""
        packages = " ".join(f"'{self.needs[module]}'" for module in missing)
        return f"needs {', '.join(missing)}: pip install {packages}"

    def load_procedure(self) -> "Procedure":
        """The auctioneer's side. Raises PluginError if it does not load or cannot be called."""
        if not callable(procedure := _loaded(self.procedure)):
            raise PluginError(f"{self.procedure} is not a generator function")
        return cast("Procedure", procedure)

    def load_strategy(self) -> "type[Strategy]":
        """The UAVs' side, with a `Bidder` put inside the default strategy. Raises PluginError."""
        from agents.mechanisms.bidder import Bidder
        from agents.mechanisms.bidder_strategy import BidderStrategy
        from agents.uav.strategy import Strategy

        side = _loaded(self.bidder)
        if not (isinstance(side, type) and issubclass(side, Bidder | Strategy)):
            raise PluginError(f"{self.bidder} is not a subclass of agents.Bidder or Strategy")
        return side if issubclass(side, Strategy) else BidderStrategy.around(side)

    def load_bidder(self) -> "type[Bidder]":
        """The `Bidder` inside the UAVs' side. Raises PluginError if that side has none."""
        from agents.mechanisms.bidder_strategy import BidderStrategy

        if not issubclass(strategy := self.load_strategy(), BidderStrategy):
            raise PluginError(f"{self.bidder} is not a subclass of agents.Bidder")
        return strategy.bidder_class

    def load_options(self) -> type[Options] | None:
        """The class of its options, if it has any. Raises PluginError if that is no `Options`."""
        options = _loaded(self.options)
        if options is None or (isinstance(options, type) and issubclass(options, Options)):
            return options
        raise PluginError(f"{self.options} is not a subclass of agents.Options")


def _loaded(part: object) -> object:
    return load(part) if isinstance(part, str) else part
