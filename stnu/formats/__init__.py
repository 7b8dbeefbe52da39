"""Networks and chains in files."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from stnu.durations import check_alpha
from stnu.formats import graphml, graphml_writer, heatlab, plain
from stnu.formats.faults import NETWORK_FORMATS, FormatError, at
from stnu.formats.text import read_text
from stnu.network import Network
from stnu.steps import TOLERANCE

if TYPE_CHECKING:
    from stnu.chain import Chain

__all__ = ["FormatError", "read", "read_chain", "write"]

_WRITERS = {".json": heatlab.dump, ".stnu": graphml_writer.dump, ".graphml": graphml_writer.dump}
_OTHER_TEXTS = {
    "Graphviz DOT": r"(?m)^\s*(strict\s+)?digraph\b",
    "GML": r"(?m)^\s*graph\s*\[",
    "PDDL": r"\(define\s*\(",
    "DIMACS": r"(?m)^p sp \d",
}


def read(
    path: str | os.PathLike[str], *, alpha: float = 0.01, tolerance: float = TOLERANCE
) -> Network:
    """The network in a file of HEATlab JSON, CSTNU Tool GraphML or plain text.

    The content tells which. `alpha` and `tolerance` are those of `Network`. Raises `FormatError`
    for a fault in the file, and `OSError` if it cannot be opened.
    """
    Network(alpha=alpha, tolerance=tolerance)  # A bad option is not the file's fault.
    with at(os.fspath(path)):
        text = read_text(Path(path))
        if text.lstrip().startswith("<"):
            return graphml.parse(text, alpha, tolerance)
        if text.lstrip().startswith(("{", "[")):
            return heatlab.parse(text, alpha, tolerance)
        if plain.is_plain(text):
            return plain.parse(text, alpha, tolerance)
        if '"nodes"' in text:  # JSON behind something else, which its parser will point at.
            return heatlab.parse(text, alpha, tolerance)
        kind = next((k for k, start in _OTHER_TEXTS.items() if re.search(start, text[:2000])), None)
        raise ValueError(f"it is {kind or 'in no known format'}; we read {NETWORK_FORMATS}")


def read_chain(path: str | os.PathLike[str], *, alpha: float = 0.01) -> "Chain":
    """Read a chain from JSON: {"steps": [{"low": 2, "high": 4, "latest": 3.5}, ...]}."""
    from stnu.formats import chain_json  # Loads numba, which networks need only to be checked.

    check_alpha(alpha)
    with at(os.fspath(path)):
        return chain_json.parse(read_text(Path(path)), alpha)


def write(network: Network, path: str | os.PathLike[str]) -> None:
    """Write HEATlab JSON to a .json file, or CSTNU Tool GraphML to a .stnu or .graphml file.

    GraphML gets an equivalent network where the CSTNU Tool would not load this one. Times that
    its integers cannot hold are rounded with a warning, or refused if the verdict would change.
    """
    with at(os.fspath(path)):
        dump = _WRITERS.get(Path(path).suffix.lower())
        if dump is None:
            raise ValueError(f"the name must end in one of {', '.join(_WRITERS)}")
        content = dump(network).encode()
    Path(path).write_bytes(content)
