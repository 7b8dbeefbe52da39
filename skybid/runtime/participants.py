"""Builds the participant that a briefing is for, and imports no other."""

from protocol.briefings import AuctioneerBriefing, Briefing, ClockBriefing, UavBriefing
from protocol.participant import Participant


def build(briefing: Briefing) -> Participant:
    if isinstance(briefing, UavBriefing):
        from agents.uav.uav import Uav

        return Uav(briefing)
    if isinstance(briefing, AuctioneerBriefing):
        from agents.auctioneer.auctioneer import Auctioneer

        return Auctioneer(briefing)
    if isinstance(briefing, ClockBriefing):
        from sim_clock.clock import Clock

        return Clock(briefing)
    from agents.customers import Customers

    return Customers(briefing)
