"""Builds the participant that a briefing is for, and imports no other."""

from protocol.briefings import AuctioneerBriefing, Briefing, ClockBriefing, UavBriefing
from protocol.participant import Participant


def build(briefing: Briefing) -> Participant:
    """A new participant. A UAV or an auctioneer is handed its side of the mechanism."""
    if isinstance(briefing, UavBriefing):
        from agents.mechanisms import load_mechanism, load_trader
        from agents.uav.uav import Uav

        mechanism, settings = load_mechanism(briefing.auction)
        briefing = briefing.model_copy(update={"auction": settings})
        return Uav(briefing, mechanism.load_strategy(), load_trader(settings))
    if isinstance(briefing, AuctioneerBriefing):
        from agents.auctioneer.auctioneer import Auctioneer
        from agents.mechanisms import load_mechanism

        mechanism, settings = load_mechanism(briefing.auction)
        briefing = briefing.model_copy(update={"auction": settings})
        return Auctioneer(briefing, mechanism.load_procedure())
    if isinstance(briefing, ClockBriefing):
        from sim_clock.clock import Clock

        return Clock(briefing)
    from agents.customers import Customers

    return Customers(briefing)
