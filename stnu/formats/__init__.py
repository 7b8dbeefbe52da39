"""Networks and chains in files."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from stnu.durations import check_alpha
from stnu.formats import graphml, graphml_writer, heatlab
from stnu.formats.faults import FormatError, at
from stnu.formats.text import read_text
from stnu.network import Network
from stnu.steps import TOLERANCE

if TYPE_CHECKING:
    from stnu.chain import Chain

__all__ = ["FormatError", "read", "read_chain", "write"]

_WRITERS = {".json": heatlab.dump, ".stnu": graphml_writer.dump, ".graphml": graphml_writer.dump}


def read(
    path: str | os.PathLike[str], *, alpha: float = 0.01, tolerance: float = TOLERANCE
) -> Network:
    """Read HEATlab JSON or CSTNU Tool GraphML, whichever the file holds."""
    Network(alpha=alpha, tolerance=tolerance)  # A bad option is not the file's fault.
    with at(os.fspath(path)):
        text = read_text(Path(path))
        parse = graphml.parse if text.lstrip().startswith("<") else heatlab.parse
        return parse(text, alpha, tolerance)


def read_chain(path: str | os.PathLike[str], *, alpha: float = 0.01) -> "Chain":
    """Read a chain from JSON: {"steps": [{"low": 2, "high": 4, "latest": 3.5}, ...]}."""
    from stnu.formats import chain_json  # Loads numba, which networks need only to be checked.

    check_alpha(alpha)
    with at(os.fspath(path)):
        return chain_json.parse(read_text(Path(path)), alpha)


def write(network: Network, path: str | os.PathLike[str]) -> None:
    """Write HEATlab JSON to a .json file, or CSTNU Tool GraphML to a .stnu or .graphml file."""
    with at(os.fspath(path)):
        dump = _WRITERS.get(Path(path).suffix.lower())
        if dump is None:
            raise ValueError(f"the name must end in one of {', '.join(_WRITERS)}")
        content = dump(network).encode()
    Path(path).write_bytes(content)
