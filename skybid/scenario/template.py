"""The commented scenario that users start from."""

import json
import re
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from skybid.support.outputs import new_file

_EXAMPLE = " (example)"


def scenario_text(settings: Mapping[str, object]) -> str:
    """The template, with these settings filled in by their dotted names."""
    lines = []
    section = ""
    for line in (files(__package__) / "template.toml").read_text(encoding="utf-8").splitlines():
        if line.startswith("["):
            section = line.strip("[]")
        setting = re.fullmatch(r"# (\w+) = .*?(  +# .*)?", line)
        if setting and (key := f"{section}.{setting[1]}") in settings:
            remark = f"  {setting[2].strip().replace(_EXAMPLE, '')}" if setting[2] else ""
            line = f"{setting[1]} = {json.dumps(settings[key], ensure_ascii=False)}{remark}"
        lines.append(line)
    return "\n".join(lines) + "\n"


def write_new(path: Path, text: str) -> None:
    """Write a scenario's text to a new file. Raises InputError if the file exists."""
    with new_file(path) as file:
        file.write(text.encode())
