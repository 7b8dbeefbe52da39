"""State as JSON, so that a restart need not go back to the start of the log."""

import json
from functools import cache
from typing import Any, ClassVar, get_type_hints

from pydantic import TypeAdapter

State = dict[str, Any]

_LEAST_GAP = 10_000  # Messages. Reading so many back takes less time than starting a process.
_CHARACTERS_A_MESSAGE = 20  # So that checkpoints of a large state add a few percent to the log.


class Checkpointed:
    """An object whose state is the attributes that its class annotates, less those `derived`.

    Any other attribute must be as its constructor left it, or be set anew by `load`.
    """

    derived: ClassVar[tuple[str, ...]] = ()

    def save(self) -> State:
        """Its state, for `as_text`."""
        return {
            name: adapter.dump_python(getattr(self, name))
            if adapter
            else getattr(self, name).save()
            for name, adapter in self._adapters().items()
        }

    def load(self, state: State) -> None:
        """Take on a saved state, in an object that has only just been made."""
        for name, adapter in self._adapters().items():
            if adapter:
                setattr(self, name, adapter.validate_python(state[name]))
            else:
                getattr(self, name).load(state[name])

    @classmethod
    @cache
    def _adapters(cls) -> dict[str, TypeAdapter[Any] | None]:
        """None stands for a part that saves itself."""
        return {
            name: None if hasattr(hint, "save") else TypeAdapter(hint)
            for name, hint in get_type_hints(cls).items()
            if name not in ("derived", *cls.derived)
        }


def as_text(state: State) -> str:
    """JSON, with Python's words for infinity. The same state gives the same text in any process."""
    return json.dumps(state, separators=(",", ":"), default=_as_list)


def next_due(seq: int, text: str = "") -> int:
    """The message at which the next checkpoint is due, after one of that `text` at `seq`."""
    return seq + max(_LEAST_GAP, len(text) // _CHARACTERS_A_MESSAGE)


def _as_list(items: Any) -> list[Any]:
    return sorted(items, key=str) if isinstance(items, set) else list(items)
