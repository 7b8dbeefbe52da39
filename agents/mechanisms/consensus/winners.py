"""One agent's belief of who is winning each task, and how another's belief changes it."""

import math
from collections.abc import Mapping
from typing import Literal

from protocol import names
from protocol.messages.radio import WinningBid

_Action = Literal["update", "reset", "leave"]


def beats(bid: WinningBid, other: WinningBid | None) -> bool:
    """Whether a bid is firmer than another, or scores higher. A tie goes to the lower name."""
    if other is None:
        return True
    if bid[1:] != other[1:]:
        return bid[1:] > other[1:]
    return names.rank(bid[0]) < names.rank(other[0])


class Winners:
    """The paper's lists: `bids` has its y and z by task, and `stamps_s` its s by agent."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.bids: dict[str, WinningBid] = {}
        self.stamps_s: dict[str, float] = {}

    def merge(
        self, sender: str, bids: Mapping[str, WinningBid], stamps_s: Mapping[str, float]
    ) -> dict[str, WinningBid | None]:
        """Take in a neighbour's lists, and give the earlier bid of each task that has changed.

        Lists that are older than what is known of their sender change nothing.
        """
        own_s = self.stamps_s
        if stamps_s.get(sender, -math.inf) < own_s.get(sender, -math.inf):
            return {}
        newer = {agent for agent, at_s in stamps_s.items() if at_s > own_s.get(agent, -math.inf)}
        changed = {}
        for task in {**self.bids, **bids}:
            theirs = bids.get(task)
            ours = self.bids.get(task)
            if theirs == ours:
                continue
            action = self._action(sender, theirs, ours, newer, stamps_s)
            if action == "update" and theirs:
                self.bids[task] = theirs
            elif action == "leave" or not self.bids.pop(task, None):
                continue
            changed[task] = ours
        own_s.update((agent, stamps_s[agent]) for agent in stamps_s if agent in newer)
        return changed

    def _action(
        self,
        sender: str,
        theirs: WinningBid | None,
        ours: WinningBid | None,
        newer: set[str],
        stamps_s: Mapping[str, float],
    ) -> _Action:
        """Table I of the paper. The sender has `newer` word than this agent of those in the set."""
        our_winner = ours and ours[0]
        # The sender knows better whether the one that we believe in still holds its bid.
        is_outdated = our_winner == sender or (our_winner != self.name and our_winner in newer)
        if theirs is None or theirs[0] == self.name:
            return "reset" if is_outdated else "leave"
        winner = theirs[0]
        if winner == sender:
            return "update" if is_outdated or beats(theirs, ours) else "leave"
        if winner in newer:
            is_replaced = is_outdated or our_winner == winner or beats(theirs, ours)
            return "update" if is_replaced else "leave"
        is_behind = self.stamps_s.get(winner, -math.inf) > stamps_s.get(winner, -math.inf)
        return "reset" if our_winner == sender or (is_outdated and is_behind) else "leave"
