"""Which broadcasts a participant was in range of."""

from protocol.messages import Message
from protocol.messages.radio import RadioLinks
from skybid.analysis.archive import Archive


class Earshot:
    """Follows `radio_links` as the bus does: a broadcast goes by those at the next `advance`."""

    def __init__(self, log: Archive, name: str) -> None:
        self._log = log
        self._name = name
        self._senders: set[str] = set()  # Those that it is in range of.
        self._seq = 0

    def reaches(self, broadcast: Message) -> bool:
        """Whether it was in the sender's range. Broadcasts must be given in the log's order."""
        if broadcast.seq > self._seq:
            until = self._log.seq_of_next("advance", broadcast.seq) or self._log.last_seq()
            for message in self._log.messages(after=self._seq, until=until, types=["radio_links"]):
                assert isinstance(message.body, RadioLinks)
                for sender, hearers in message.body.hearers.items():
                    (self._senders.add if self._name in hearers else self._senders.discard)(sender)
            self._seq = until
        return broadcast.sender in self._senders
