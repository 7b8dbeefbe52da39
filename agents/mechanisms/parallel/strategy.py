"""A UAV's side of `parallel`."""

from agents.mechanisms.parallel.messages import Keeps, Wins
from agents.mechanisms.sheet_strategy import SheetStrategy
from agents.planning.insertions import Insertions
from protocol.messages.base import Content
from protocol.messages.custom import Payload


class ParallelStrategy(SheetStrategy):
    """Bids on every order as if it were the only one, and keeps as many of its wins as fit."""

    def answer(self, question: Content | Payload) -> Content | Payload | None:
        """Which of its wins it keeps, or else as any sheet's bidder."""
        if isinstance(question, Wins):
            return Keeps(orders=self._fitting(question.orders))
        return super().answer(question)

    def _fitting(self, wins: tuple[str, ...]) -> tuple[str, ...]:
        """Put the cheapest in on paper, again and again. The awards will then go just so."""
        left = {order: self._on_sale[order] for order in wins if order in self._on_sale}
        insertions = self.bidder.quotes(left, self.now_s)
        kept = []
        quote = insertions.best_of(left)
        while quote:
            kept.append(quote.order.id)
            del left[quote.order.id]
            quote = Insertions(insertions.planner, quote.plan, left).best(left)
        return tuple(kept)
