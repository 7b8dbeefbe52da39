"""The operators that share a sky, and how the UAVs and the orders are divided among them."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Annotated

from pydantic import AfterValidator, Field

from protocol import names
from protocol.directory import Operator
from protocol.keyed_random import keyed_uniform
from protocol.messages.base import Model, Probability, omit_if_default

MAX_OPERATORS = 20

_SHARE_ROUNDING = 0.011  # So that three shares of 0.33 will do.


def _checked_name(name: str) -> str:
    if not re.fullmatch(names.OPERATOR_NAME, name):
        raise ValueError(
            "should be up to 30 letters from A to Z, digits, - and _, and start with a letter or "
            "digit, as it is part of the names of processes"
        )
    return name


class OperatorSettings(Model):
    """An entry of `operators`: a company with an auctioneer, UAVs and orders of its own."""

    name: Annotated[str, AfterValidator(_checked_name)]
    uavs: int | None = Field(None, ge=1, le=10_000)  # Without it, an even part of the rest.
    share: Probability | None = None  # Of the orders. Without it, in step with its UAVs.
    mechanism: str | None = None  # Without it, `auction.mechanism`.
    urgency: Annotated[float, Field(gt=0, le=1000)] = omit_if_default(1.0)


def check_names(operators: Sequence[OperatorSettings]) -> None:
    """Raises ValueError if two have one name. Case does not count, as it may not in files."""
    for name, count in Counter(each.name.lower() for each in operators).items():
        if count > 1:
            raise ValueError(f"operators: {count} of them are named {name!r}")


def fleet_sizes(operators: Sequence[OperatorSettings], uavs: int) -> list[int]:
    """How many of the fleet's `uavs` each has. Raises ValueError if they do not add up."""
    given = sum(each.uavs or 0 for each in operators)
    unsized = sum(each.uavs is None for each in operators)
    if not unsized and given != uavs:
        raise ValueError(
            f"fleet.uavs: is {uavs}, but the operators' uavs add up to {given}; "
            "leave out either fleet.uavs or theirs"
        )
    if uavs < given + unsized:
        raise ValueError(f"fleet.uavs: is {uavs}, but the operators need {given + unsized} or more")
    parts = iter(_apportioned(uavs - given, [1.0] * unsized))
    return [each.uavs or next(parts) for each in operators]


def shares(operators: Sequence[OperatorSettings], sizes: Sequence[int]) -> list[float]:
    """Each one's share of the orders. Raises ValueError if those given do not make a whole."""
    given = sum(each.share or 0.0 for each in operators)
    unshared = sum(size for each, size in zip(operators, sizes, strict=True) if each.share is None)
    if given > 1 + _SHARE_ROUNDING or (not unshared and given < 1 - _SHARE_ROUNDING):
        raise ValueError(f"operators: their shares of the orders add up to {given:g}, and not to 1")
    rest = max(1 - given, 0.0)
    return [
        rest * size / unshared if each.share is None else each.share
        for each, size in zip(operators, sizes, strict=True)
    ]


def deal_orders(
    orders: Collection[str], operators: Sequence[Operator], seed: int
) -> Mapping[str, str]:
    """The operator of each order, by id. The seed picks which, and the shares how many."""
    counts = _apportioned(len(orders), [each.share for each in operators])
    owners = (
        each.name for each, count in zip(operators, counts, strict=True) for _ in range(count)
    )
    if operators[1:]:
        orders = sorted(orders, key=lambda order: keyed_uniform(seed, "operator", order))
    return dict(zip(orders, owners, strict=True))


def _apportioned(total: int, weights: Sequence[float]) -> list[int]:
    """Whole parts of a total in step with the weights, by the largest remainders."""
    quotas = [total * weight / sum(weights) for weight in weights]
    parts = list(map(int, quotas))
    by_remainder = sorted(range(len(parts)), key=lambda index: parts[index] - quotas[index])
    for index in by_remainder[: total - sum(parts)]:
        parts[index] += 1
    return parts
