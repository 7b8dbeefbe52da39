"""What the two sides say about swaps. An order is a place in the lot, as with all drafts."""

from agents.mechanisms.drafts.messages import DraftId
from protocol.messages.base import Count
from protocol.messages.custom import Payload


class SwapsRequest(Payload):
    """Asks a UAV for the partial swaps of a draft, above all those that take `unsold` orders."""

    draft: DraftId
    unsold: tuple[Count, ...] = ()


class PartialSwaps(Payload):
    """A table with a row for each partial swap: the draft's new cost, and the orders that move.

    `moves` has `sizes[0]` orders for the first row, and so on. One that the draft holds is given,
    and any other is taken.
    """

    table: Count
    costs: tuple[float, ...]
    sizes: tuple[Count, ...]
    moves: tuple[Count, ...]
