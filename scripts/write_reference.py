"""Writes the parts of the manual that are made from the code: python scripts/write_reference.py

They are docs/reference/python.md, from the docstrings of the public names, and the diagram of an
order's states, from the ledger's table of transitions.
"""

import ast
import importlib
import inspect
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from agents.auctioneer import ledger

DOCS = Path(__file__).resolve().parents[1] / "docs"
REFERENCE = DOCS / "reference" / "python.md"
STATES = DOCS / "concepts" / "order-states.md"
PACKAGES = ("skybid", "agents", "protocol", "airspace", "stnu")

_HEAD = """\
<!-- Do not edit: `python scripts/write_reference.py` makes this page from the docstrings. -->

# Python reference

These are the public names, which [keep working](../../CONTRIBUTING.md#the-two-promises) from one
release to the next. For examples, see [Experiments](../guides/experiments.md#python),
[Write a mechanism](../extending/mechanism.md) and [stnu](stnu.md)."""
_SECTION = re.compile(r"^([A-Z]\w+):\n((?:    .*\n?)+)", re.M)
_WIDTH = 96

Function = ast.FunctionDef


def reference() -> str:
    """The whole page. It is read from the source, so no library's version can change it."""
    packages = [importlib.import_module(name) for name in PACKAGES]
    blocks = [_HEAD, "\n".join(_contents(package) for package in packages)]
    described: dict[int, str] = {}
    for package in packages:
        summary = (package.__doc__ or "").split("\n\n")[0]
        blocks += [f"## {package.__name__}", summary]
        for name in package.__all__:
            title = f"{package.__name__}.{name}"
            value = getattr(package, name)
            first = described.setdefault(id(value), title)
            blocks.append(f"### {title}")
            if first == title:
                blocks += _describe(name, value)
            else:
                blocks.append(f"This is {_link(first, first)}.")
    return "\n\n".join(block for block in blocks if block) + "\n"


def state_diagram() -> str:
    """The transitions that the ledger allows, in Mermaid's notation."""
    stages = list(ledger.Stage)
    lines = ["stateDiagram-v2", "[*] --> open"]
    lines += [
        f"{before.name.lower()} --> {after.name.lower()}"
        for before in stages
        for after in stages
        if after in ledger._NEXT.get(before, ())
    ]
    lines += [f"{stage.name.lower()} --> [*]" for stage in stages if stage not in ledger._NEXT]
    return "\n    ".join(lines) + "\n"


def pages() -> dict[Path, str]:
    """What each generated file should hold."""
    states = STATES.read_text(encoding="utf-8")
    return {
        REFERENCE: reference(),
        STATES: re.sub(r"stateDiagram-v2[^`]*", state_diagram(), states),
    }


def _contents(package: Any) -> str:
    links = (_link(name, f"{package.__name__}.{name}") for name in package.__all__)
    return f"- **{package.__name__}**: {', '.join(links)}"


def _link(text: str, heading: str) -> str:
    return f"[`{text}`](#{heading.replace('.', '').lower()})"


def _describe(name: str, value: Any) -> list[str]:
    if inspect.isclass(value):
        return list(_describe_class(value))
    if inspect.isfunction(inspect.unwrap(value)):
        node, _ = _parsed(value)
        return [_code(_signature(name, node)), _docstring(node)]
    members = getattr(value, "__args__", ())
    if not members or not all(map(inspect.isclass, members)):
        return ["This is a type for annotations."]
    return [f"This is any of {', '.join(f'`{member.__name__}`' for member in members)}."]


def _describe_class(cls: type) -> Iterator[str]:
    """Its docstring, fields and methods, with those that it inherits from our own classes."""
    ours = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in PACKAGES]
    parsed = [_parsed(base) for base in reversed(ours)]
    fields: dict[str, str] = {}
    methods: dict[str, Function] = {}
    for node, lines in parsed:
        for member in node.body:
            if isinstance(member, ast.AnnAssign) and isinstance(member.target, ast.Name):
                fields[member.target.id] = _field(member, lines)
            elif isinstance(member, Function) and (
                # A setter or an override that has no docstring adds nothing.
                _docstring(member) or member.name not in methods
            ):
                methods[member.name] = member
    init = methods.get("__init__")
    head = f"class {cls.__name__}"
    if init:
        head = _signature(head, init)
    elif issubclass(cls, Exception):
        head += f"({cls.__bases__[0].__name__})"
    public = [f"    {text}" for name, text in fields.items() if not name.startswith("_")]
    yield _code("\n".join([head, *public]))
    yield _docstring(parsed[-1][0])
    yield _docstring(init) if init else ""
    for name, method in methods.items():
        if not name.startswith("_"):
            is_property = bool({"property", "cached_property"} & _decorators(method))
            returns = _annotation(method.returns, ": ")
            title = name + returns if is_property else _signature(name, method, width=sys.maxsize)
            text = f"- `{title}`\n\n{_docstring(method)}".strip()
            yield re.sub(r"\n(?=.)", "\n  ", text)


def _parsed(value: Any) -> tuple[Any, list[str]]:
    source = inspect.getsource(value)
    return ast.parse(source).body[0], source.splitlines()


def _docstring(node: Any) -> str:
    return _SECTION.sub(_as_markdown, ast.get_docstring(node) or "")


def _as_markdown(section: re.Match[str]) -> str:
    """A section such as `Args:`, whose indented lines Markdown would run together."""
    title = section[1]
    body = textwrap.dedent(section[2])
    if title in ("Args", "Attributes", "Raises"):
        body = re.sub(r"^(\S+):", r"- `\1`:", body, flags=re.M).replace("\n    ", "\n  ")
    return f"*{title}*\n\n{body}"


def _decorators(function: Function) -> set[str]:
    return {ast.unparse(decorator).rpartition(".")[2] for decorator in function.decorator_list}


def _field(field: ast.AnnAssign, lines: list[str]) -> str:
    _, _, comment = lines[field.lineno - 1].partition("  # ")
    text = ast.unparse(field.target) + _annotation(field.annotation, ": ")
    default = field.value
    if isinstance(
        default, ast.Call
    ):  # Such as Field(1, ge=0), whose first argument is the default.
        default = next(iter(default.args), None)
    if default:
        text += f" = {ast.unparse(default)}"
    return f"{text}  # {comment}" if comment else text


def _signature(name: str, function: Function, width: int = _WIDTH) -> str:
    arguments = function.args
    defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults
    parts = [
        _parameter(argument, default)
        for argument, default in zip(arguments.args, defaults, strict=True)
        if argument.arg not in ("self", "cls")
    ]
    if arguments.vararg:
        parts.append(f"*{_parameter(arguments.vararg, None)}")
    elif arguments.kwonlyargs:
        parts.append("*")
    parts += map(_parameter, arguments.kwonlyargs, arguments.kw_defaults)
    if arguments.kwarg:
        parts.append(f"**{_parameter(arguments.kwarg, None)}")
    returns = "" if function.name == "__init__" else _annotation(function.returns, " -> ")
    line = f"{name}({', '.join(parts)}){returns}"
    if len(line) <= width:
        return line
    return "\n".join([f"{name}(", *(f"    {part}," for part in parts), f"){returns}"])


def _parameter(argument: ast.arg, default: ast.expr | None) -> str:
    text = argument.arg + _annotation(argument.annotation, ": ")
    return f"{text} = {ast.unparse(default)}" if default else text


def _annotation(node: ast.expr | None, prefix: str) -> str:
    if node is None:
        return ""
    is_quoted = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return prefix + (node.value if is_quoted else ast.unparse(node))


def _code(text: str) -> str:
    return f"```text\n{text}\n```"


if __name__ == "__main__":
    for path, content in pages().items():
        path.write_text(content, encoding="utf-8")
