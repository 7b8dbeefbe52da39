"""Recognises a repeated change from the log, so that nobody has to remember every order."""

from collections.abc import Collection

from protocol import names
from protocol.messages.changes import Change, ChangeOutcome
from protocol.participant import Draft
from skybid.run_folder import RunFolder

_ID_TAKEN = "another order has that id"


class Intake:
    """Screens changes for repeats. `own_orders` are the ids of the scenario's orders."""

    def __init__(self, folder: RunFolder, own_orders: Collection[str]) -> None:
        self._folder = folder
        self._own_orders = own_orders

    def draft(self, change: Change) -> Draft:
        """The change for the clock, or its outcome if the log already settles that."""
        if change.kind not in ("submit", "cancel"):
            return Draft(names.CLOCK, change)
        outcome = ChangeOutcome(kind=change.kind, request=change.request, order=change.order)
        made = self._made_before(change)
        if made and made.details() == change.details():
            return Draft(names.LOG, outcome.model_copy(update={"is_repeat": True}))
        if change.kind == "submit" and (made or change.order in self._own_orders):
            return Draft(names.LOG, outcome.model_copy(update={"refusal": _ID_TAKEN}))
        return Draft(names.CLOCK, change)

    def _made_before(self, change: Change) -> Change | None:
        asked: dict[str, Change] = {}
        with self._folder.log() as log:
            for message in log.messages(types=["change", "change_outcome"], order=change.order):
                match body := message.body:
                    case Change():
                        asked[body.request] = body
                    case ChangeOutcome() if body.kind == change.kind and not body.refusal:
                        return asked.get(body.request)
        return None
