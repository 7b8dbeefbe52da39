"""A UAV process tells its diagnostics what it wins and delivers."""

from collections.abc import Iterator

import structlog

from protocol.briefings import Briefing, UavBriefing
from protocol.messages import Message, Order
from protocol.messages.auctions import Reauction, Revoke
from protocol.messages.claims import Claim, Release
from protocol.messages.flight import ActionEnded, AircraftDown
from protocol.participant import Draft, Participant
from skybid.runtime.participants import build
from skybid.support.text import clock_time, printable


def build_with_diary(briefing: Briefing) -> Participant:
    """As `build`, and a UAV keeps a diary."""
    participant = build(briefing)
    return _Diarist(participant) if isinstance(briefing, UavBriefing) else participant


class _Diarist:
    def __init__(self, uav: Participant) -> None:
        self.restore = uav.restore
        self._uav = uav
        self._now_s = 0.0
        self._parcel: Order | None = None

    def handle(self, message: Message) -> list[Draft]:
        self._now_s = message.time_s
        for line in self._news(message):
            self._tell(line)
        return self._noted(self._uav.handle(message))

    def conclude(self) -> list[Draft]:
        return self._noted(getattr(self._uav, "conclude", list)())

    def _news(self, message: Message) -> Iterator[str]:
        match body := message.body:
            case ActionEnded(action=action, aircraft=aircraft):
                if action.kind == "pickup":
                    yield f"picked up {action.order}"
                elif action.kind == "dropoff":
                    verdict = self._parcel.verdict(self._now_s)[0] if self._parcel else ""
                    yield f"delivered {action.order} {verdict.replace('_', ' ')}".rstrip()
                elif action.kind == "swap":
                    yield "swapped its battery"
                self._parcel = aircraft.parcel
            case Revoke():
                yield f"lost {body.order}: {body.reason}"
            case AircraftDown():
                yield f"is out of battery: {body.cause.replace('_', ' ')}"

    def _noted(self, drafts: list[Draft]) -> list[Draft]:
        for draft in drafts:
            match body := draft.body:
                case Claim():
                    self._tell(f"won {body.order}{'' if body.bid is None else ' by radio'}")
                case Release(winner=str(winner)):
                    self._tell(f"was outbid for {body.order} by {winner}")
                case Reauction() if body.holdings:
                    self._tell(f"gave back {', '.join(body.holdings)}: {body.reason}")
        return drafts

    def _tell(self, line: str) -> None:
        structlog.get_logger().info(printable(f"{clock_time(self._now_s)} {line}"))
