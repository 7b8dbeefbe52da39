"""Notices when another distribution has written over our package `agents`."""

from importlib.util import find_spec
from pathlib import Path

_REMEDY = (
    "Install skybid into an environment of its own: "
    "python3 -m venv skybid-env, then skybid-env/bin/pip install 'skybid[all]' from its source"
)


def name_clash() -> str:
    """What is wrong with the package `agents` and how to mend it, or "" if it is ours."""
    spec = find_spec("agents")
    origin = Path(spec.origin) if spec and spec.origin else None
    if origin and origin.is_file() and "agents.mechanisms" in origin.read_text(errors="replace"):
        return ""
    place = f"at {origin.parent}" if origin else "here"
    return (
        f"the package `agents` {place} is not skybid's. `openai-agents` has a package of that "
        f"name, and pip lets one overwrite the other. {_REMEDY}"
    )
