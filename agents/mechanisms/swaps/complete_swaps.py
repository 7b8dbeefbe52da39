"""Joins the UAVs' partial swaps into complete ones that gain.

A swap is built up one UAV at a time. While it takes an order whose holder has not joined, that
holder must join next, with a partial swap that gives the order. Otherwise it is complete, and what
was given but not taken becomes unsold. Any UAV that takes one of those may then join too.

Of the swaps with so many UAVs, only the most promising few are built on. With a wide enough beam,
every connected swap of at most K exchanges is found. A narrow one may fill up with swaps that never
come good, so those between just two parties are also looked up directly, and none is missed.
"""

from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.drafts.drafting import Draft
from agents.mechanisms.swaps.catalogue import NO_ORDER, Catalogue, Ints, orders_in
from stnu.histogram import Floats

_UNSOLD = -1  # In place of a UAV's number, as the holder of an order.
_OUT_OF_PLAY = -2
_LEAST_GAIN = 1e-6  # Less is rounding.
_MIXER = 6364136223846793005  # Knuth's multiplier. Products wrap round.


class _Chain(NamedTuple):
    """A swap that is being built. It has given the `loose` orders, and taken the `owed` ones."""

    promise: float = 0.0  # An estimate of what it gains once it is complete.
    parts: frozenset[int] = frozenset()
    uavs: frozenset[int] = frozenset()
    taken: frozenset[int] = frozenset()
    loose: frozenset[int] = frozenset()
    owed: frozenset[int] = frozenset()
    unanswered: tuple[tuple[int, int], ...] = ()  # Giver and taker, with nothing in return so far.
    exchanges: int = 0


class SwapSearch:
    """One search, for one allocation. Each order that is placed is worth its weight.

    Only the `unbound` orders may be unsold. Any other stays where it is, if no catalogue's draft
    has it. Inside, a UAV is a place among the catalogues, and a part is a column of their arrays,
    joined end to end.
    """

    def __init__(
        self, catalogues: Sequence[Catalogue], weights: Floats, unbound: frozenset[int], k: int
    ) -> None:
        self._catalogues = catalogues
        self._unbound = unbound
        self._k = k
        self._weights = np.append(weights, 0.0)  # Each array by order ends with `NO_ORDER`.
        self._holders = np.full(len(self._weights), _OUT_OF_PLAY)
        self._holders[[*unbound, NO_ORDER]] = _UNSOLD
        for uav, catalogue in enumerate(catalogues):
            self._holders[list(catalogue.draft.orders)] = uav
        counts = [len(catalogue.savings) for catalogue in catalogues]
        self._uavs = np.repeat(np.arange(len(catalogues)), counts)
        self._gives = np.hstack([catalogue.gives for catalogue in catalogues])
        self._takes = np.hstack([catalogue.takes for catalogue in catalogues])
        self._savings = np.hstack([catalogue.savings for catalogue in catalogues])
        self._taken_counts = (self._takes != NO_ORDER).sum(axis=0)
        self._if_loose, self._if_owed = self._prospects()

    def drafts_after_swaps(self, beam: int) -> list[Draft]:
        """Make the complete swap that gains most, and the next best of those that it leaves whole.

        Gives the drafts that these change. There are none if no swap gains.
        """
        gains = [(gain, chain) for chain in self._simple_swaps() if (gain := self._gain(chain))]
        chains = [_Chain()]
        while chains := self._grow(chains, beam):
            gains += [(gain, chain) for chain in chains if (gain := self._gain(chain))]
        made = _Chain()
        for _, chain in sorted(gains, key=itemgetter(0), reverse=True):
            if made.uavs.isdisjoint(chain.uavs) and made.taken.isdisjoint(chain.taken):
                made = _Chain(
                    0.0, made.parts | chain.parts, made.uavs | chain.uavs, made.taken | chain.taken
                )
        return [self._draft_after(part) for part in sorted(made.parts)]

    def _simple_swaps(self) -> Iterator[_Chain]:
        """Each UAV's best swap with the unsold orders or one other UAV, if that gains."""
        gives = self._gives
        takes = self._takes
        with_unsold = self._savings + (self._weights[takes] - self._weights[gives]).sum(axis=0)
        is_unbound = _marks([*self._unbound, NO_ORDER], len(self._weights))
        may_stand_alone = ((self._holders[takes] == _UNSOLD) & is_unbound[gives]).all(axis=0)
        partners = _mirror_images(gives, takes)
        with_partner = np.where(partners >= 0, self._savings + self._savings[partners], 0.0)
        gains = np.maximum(np.where(may_stand_alone, with_unsold, 0.0), with_partner)
        gainful = np.flatnonzero(gains > _LEAST_GAIN)
        gainful = gainful[np.argsort(-gains[gainful], kind="stable")]
        for part in gainful[np.unique(self._uavs[gainful], return_index=True)[1]].tolist():
            chain = self._joined(_Chain(), part, 0.0)
            if chain and gains[part] == with_partner[part]:
                chain = self._joined(chain, int(partners[part]), 0.0)
            if chain:
                yield chain

    def _draft_after(self, part: int) -> Draft:
        uav = int(self._uavs[part])
        return self._catalogues[uav].after(part - int(np.searchsorted(self._uavs, uav)))

    def _prospects(self) -> tuple[Floats, Floats]:
        """What a chain can expect from an order that it leaves loose, and from one that it owes."""
        weights = self._weights
        if_loose = -weights
        is_single = self._taken_counts == 1
        gains = self._savings[is_single] - weights[self._gives[:, is_single]].sum(axis=0)
        np.maximum.at(if_loose, self._takes[0, is_single], gains)
        if_owed = np.where(self._holders == _UNSOLD, weights, 0.0)
        is_gift = (self._taken_counts == 0) & ((self._gives != NO_ORDER).sum(axis=0) == 1)
        if_owed[self._gives[0, is_gift]] = self._savings[is_gift]
        if_owed[self._holders == _OUT_OF_PLAY] = -np.inf
        return if_loose, if_owed

    def _grow(self, chains: Sequence[_Chain], beam: int) -> list[_Chain]:
        """The most promising chains that have one UAV more than these."""
        parts = [self._next_parts(chain) for chain in chains]
        promises = np.hstack(list(map(self._promises, chains, parts)))
        parents = np.repeat(np.arange(len(chains)), list(map(len, parts)))
        candidates = np.hstack(parts)
        longer: dict[frozenset[int], _Chain] = {}
        for at in np.argsort(-promises, kind="stable"):
            if len(longer) == beam or promises[at] == -np.inf:
                break
            if chain := self._joined(chains[parents[at]], int(candidates[at]), promises[at]):
                longer.setdefault(chain.parts, chain)
        return list(longer.values())

    def _next_parts(self, chain: _Chain) -> Ints:
        """The parts that could come next, as far as a quick test tells."""
        if not chain.parts:
            return np.arange(len(self._savings))
        room = self._k - chain.exchanges
        if chain.owed:
            holder = self._holders[min(chain.owed)]
            debts = [order for order in chain.owed if self._holders[order] == holder]
            parts: Ints = np.arange(*np.searchsorted(self._uavs, [holder, holder + 1]))
            for order in debts:
                parts = parts[(self._gives[:, parts] == order).any(axis=0)]
            return parts.compress(self._taken_counts[parts] <= room + len(debts))
        if not (room and chain.loose):
            return np.arange(0)
        is_next = _marks(chain.loose, len(self._weights))[self._takes].any(axis=0)
        is_next &= ~_marks(chain.uavs, len(self._catalogues))[self._uavs]
        return np.flatnonzero(is_next & (self._taken_counts <= room))

    def _promises(self, chain: _Chain, parts: Ints) -> Floats:
        """The chain's promise with each part. It is minus infinity if that takes what is gone."""
        if not len(parts):
            return np.zeros(0)
        if_given = self._if_loose.copy()
        if_taken = self._if_owed.copy()
        for uav in chain.uavs:
            if_taken[self._holders == uav] = -np.inf
        for order in chain.taken:
            if_taken[order] = -np.inf
        for order in chain.loose:
            if_taken[order] = -self._if_loose[order]
        for order in chain.owed:
            if_given[order] = -self._if_owed[order]
        moved = if_given[self._gives[:, parts]] + if_taken[self._takes[:, parts]]
        promises: Floats = chain.promise + self._savings[parts] + moved.sum(axis=0)
        return promises

    def _joined(self, chain: _Chain, part: int, promise: float) -> _Chain | None:
        """The chain with one more part, or None if that makes too many exchanges."""
        uav = int(self._uavs[part])
        gives = orders_in(self._gives, part)
        takes = orders_in(self._takes, part)
        chain = _with_moves(chain, [(int(self._holders[order]), uav) for order in takes])
        if chain.exchanges > self._k:
            return None
        debts = {order for order in takes - chain.loose if self._holders[order] != _UNSOLD}
        return _Chain(
            promise,
            chain.parts | {part},
            chain.uavs | {uav},
            chain.taken | takes,
            chain.loose - takes | gives - chain.owed,
            chain.owed - gives | debts,
            chain.unanswered,
            chain.exchanges,
        )

    def _gain(self, chain: _Chain) -> float:
        """What the swap gains as it stands, or 0 if it does not, or may not be made."""
        if chain.owed or not chain.loose <= self._unbound:
            return 0.0
        sold = [order for order in chain.taken if self._holders[order] == _UNSOLD]
        gain = float(sum(self._savings[part] for part in chain.parts))
        gain += sum(self._weights[order] for order in sold)
        gain -= sum(self._weights[order] for order in chain.loose)
        if gain <= _LEAST_GAIN:
            return 0.0
        dropped = [(int(self._holders[order]), _UNSOLD) for order in chain.loose]
        return gain if _with_moves(chain, dropped).exchanges <= self._k else 0.0


def _with_moves(chain: _Chain, moves: Iterable[tuple[int, int]]) -> _Chain:
    """Count moves from a giver to a taker. In one exchange, each gives the other one at most."""
    unanswered = list(chain.unanswered)
    exchanges = chain.exchanges
    for giver, taker in moves:
        if (taker, giver) in unanswered:
            unanswered.remove((taker, giver))
        else:
            unanswered.append((giver, taker))
            exchanges += 1
    return _Chain(*chain[:-2], tuple(unanswered), exchanges)


def _mirror_images(gives: Ints, takes: Ints) -> Ints:
    """For each part, one that gives just what it takes and takes just what it gives, or else -1."""
    count = gives.shape[1]
    both_ways = np.hstack([np.vstack([gives, takes]), np.vstack([takes, gives])])
    keys = np.zeros(2 * count, np.int64)
    for orders in both_ways:  # A column lists its orders by size, so equal sets get equal keys.
        keys = keys * _MIXER + orders
    _, kinds = np.unique(keys, return_inverse=True)
    part_of_kind = np.full(2 * count, -1)
    part_of_kind[kinds[:count]] = np.arange(count)
    part_of_kind[kinds[:count][(both_ways[:, :count] == NO_ORDER).all(axis=0)]] = -1
    partners: Ints = part_of_kind[kinds[count:]]
    return partners


def _marks(places: Iterable[int], size: int) -> NDArray[np.bool_]:
    marks = np.zeros(size, bool)
    marks[list(places)] = True
    return marks
