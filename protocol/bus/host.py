"""Feeds one participant its waves, on either transport."""

from collections.abc import Callable, Sequence

from protocol import names
from protocol.briefings import Briefing
from protocol.bus.transport import Welcome
from protocol.messages import Message
from protocol.messages.control import Joined
from protocol.participant import Draft, Participant

Factory = Callable[[Briefing], Participant]


class Host:
    """Holds one participant, and builds it anew at each welcome."""

    def __init__(self, build: Factory) -> None:
        self.incarnation = 0
        self._build = build
        self._participant: Participant | None = None
        self._role = ""
        self._last_wave = -1
        self._last_answer: list[Draft] = []

    def answer(self, wave: int, inbox: Sequence[Message], welcome: Welcome | None) -> list[Draft]:
        """The participant's answer to a wave. A repeat of the last wave gets the same again.

        Raises RuntimeError for a wave that comes before any welcome.
        """
        if wave <= self._last_wave:
            return self._last_answer if wave == self._last_wave else []
        if welcome is not None:
            self._participant = self._build(welcome.briefing)
            self._role = welcome.briefing.role
            for message in welcome.history:
                self._participant.restore(message)
        if self._participant is None:
            raise RuntimeError("the bus delivered messages before a welcome")
        answer = []
        for message in inbox:
            if type(message.body) is Joined and not self._is_anothers(message):
                self.incarnation = message.body.incarnation
            for recipient, body, cause in self._participant.handle(message):
                answer.append(Draft(recipient, body, cause or message.seq))
        if inbox and (conclude := getattr(self._participant, "conclude", None)):
            answer += [draft._replace(cause=draft.cause or inbox[-1].seq) for draft in conclude()]
        self._last_wave = wave
        self._last_answer = answer
        return answer

    def _is_anothers(self, joined: Message) -> bool:
        """The customers also hear when the auctioneer joins."""
        return self._role == names.CUSTOMERS and joined.recipient != names.CUSTOMERS
