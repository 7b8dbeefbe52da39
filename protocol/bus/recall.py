"""Where in the log the past begins that a restarted participant still needs."""

from collections import deque

from protocol import names
from protocol.checkpoints import Checkpointed
from protocol.messages import Message
from protocol.messages.airspace import Zones
from protocol.messages.auctions import AuctionOpened
from protocol.messages.control import Checkpoint, Fault, Joined, Left
from protocol.messages.orders import OrderClosed, OrderPlaced, OrdersEnded
from protocol.messages.weather import Weather

NOTED = frozenset(
    {OrderPlaced, OrderClosed, Checkpoint, AuctionOpened, OrdersEnded}
    | {Zones, Weather, Joined, Left, Fault}
)
"""`Recall.note` needs no message of another class."""

_CLOSED_ORDERS_MATTER_S = 6 * 3600  # The auctioneer judges demand by recent orders.


class Recall(Checkpointed):
    """It does not grow with the run's age, as orders that closed long ago are forgotten.

    `orders` has the message that placed each of the others, and `placed` counts what each
    customers' process has placed. `latest` has the last message of each kind that outdates the one
    before. `checkpoint` is the clock's last.
    """

    orders: dict[str, int]
    placed: dict[str, int]
    latest: dict[str, int]
    checkpoint: int
    _closings: deque[tuple[float, str]]

    def __init__(self) -> None:
        self.orders = {}
        self.placed = {}
        self.latest = {}
        self.checkpoint = 0
        self._closings = deque()

    def note(self, message: Message) -> None:
        """Take the log's next message of a `NOTED` class."""
        match body := message.body:
            case OrderPlaced():
                self.orders.setdefault(body.order.id, message.seq)
                self.placed[message.sender] = self.placed.get(message.sender, 0) + 1
            case OrderClosed():
                self._closings.append((message.time_s, body.order))
                while self._closings[0][0] < message.time_s - _CLOSED_ORDERS_MATTER_S:
                    self.orders.pop(self._closings.popleft()[1], None)
            case Checkpoint():
                self.checkpoint = message.seq
            case Left():
                self._note_latest(message, body.name)
            case Fault():
                self._note_latest(message, body.target, body.kind)
            case _:
                self._note_latest(message, message.recipient)

    def _note_latest(self, message: Message, subject: str, kind: str = "") -> None:
        if names.role_of(subject) != names.UAV:
            self.latest[f"{message.body.type} {kind} {message.sender} {subject}"] = message.seq
