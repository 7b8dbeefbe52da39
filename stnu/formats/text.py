"""From a file's bytes to text."""

import json
import re
from pathlib import Path

from stnu.formats.faults import MAX_BYTES, NETWORK_FORMATS

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]+)""")
_BINARY_STARTS = {
    b"PK\3\4": "a zip archive",
    b"\x1f\x8b": "a gzip archive",
    b"\x80\4": "a Python pickle",
    b"\x80\5": "a Python pickle",
    b"PAR1": "a Parquet table",
}


def read_text(path: Path) -> str:
    """Decode by the byte-order mark, or else by the XML declaration, or else as UTF-8."""
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB")
    for start, kind in _BINARY_STARTS.items():
        if content.startswith(start):
            state = ", unpacked" if kind.endswith("archive") else ""
            raise ValueError(f"it is {kind}; we read {NETWORK_FORMATS}{state}")
    declared = _DECLARED.match(content)
    encoding: str = json.detect_encoding(content)
    # A declaration that reads as ASCII cannot be right about UTF-16.
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    try:
        text = content.decode(encoding)
    except LookupError:
        raise ValueError(f"it declares the unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not {encoding} text; save the file as UTF-8") from None
    text = text.lstrip("\N{BYTE ORDER MARK}").rstrip("\0\x1a")  # Padding and DOS's end mark.
    if not text.strip():
        raise ValueError("it is empty")
    return text
