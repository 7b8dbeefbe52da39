"""What an outsider is told on asking what the fleet could promise."""

from typing import Self

from pydantic import BaseModel, Field

from protocol import names
from protocol.messages.base import ReasonCode, Window
from protocol.messages.changes import RUN_IS_ENDING
from protocol.messages.promises import Quote
from skybid.analysis.consensus_story import is_auctioneer_down_after
from skybid.run_folder import RunFolder
from skybid.scenario.scenario_file import load_scenario


class Quotation(BaseModel):
    """What the fleet could promise as it stands. Nothing is ordered, or set aside."""

    is_yes: bool = Field(description="Whether it could promise the window that was asked for.")
    window: Window | None = Field(description="The earliest of that length that it could promise.")
    arrival_s: float | None = Field(description="When the drop-off would end, in that window.")
    chance: float | None = Field(description="That it would keep that window.")
    reason_code: ReasonCode = Field(description="Why it is a no.")
    reason: str
    now_s: float = Field(description="The run's time, on the axis of all the others.")

    @classmethod
    def of(cls, quote: Quote, now_s: float) -> Self:
        """From the auctioneer's message, and the time of that."""
        is_yes = quote.window is not None and not quote.reason_code
        return cls(is_yes=is_yes, now_s=now_s, **quote.model_dump(exclude={"type", "request"}))


def why_no_quotes(folder: RunFolder, operator: str) -> str:
    """What keeps an operator of the run from giving any quote now, or ""."""
    scenario = load_scenario(folder.scenario_path)
    if not scenario.auctions[operator].makes_promises:
        is_own = any(each.name == operator and each.mechanism for each in scenario.operators)
        market = 'mechanism = "market" in its entry, and' if is_own else "--mechanism market"
        return (
            f"{operator or 'this run'} makes no promises, and so gives no quotes; "
            f"start it with {market} --set auction.market.promise=true"
        )
    with folder.log() as log:
        # The customers send this too, when they run out. Only the clock's shuts out new orders.
        if any(each.sender == names.CLOCK for each in log.messages(types=["orders_ended"])):
            return RUN_IS_ENDING
        comings = log.messages(types=["joined", "left", "fault"])
        turns = map(is_auctioneer_down_after, scenario.directory.all_seen_by(operator, comings))
        known = [is_down for is_down in turns if is_down is not None]
    return "the auctioneer is down, and only it gives quotes" if known and known[-1] else ""
