"""A report as one HTML file that needs nothing else, or as Markdown."""

import base64
from collections.abc import Sequence
from importlib.resources import files

import jinja2

from skybid.experiments.document import Figure, Section, Table, table_text
from skybid.support.text import printable


def to_html(title: str, sections: Sequence[Section]) -> str:
    """The report as one page, with its figures embedded and all of its text escaped."""
    pages = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    pages.tests["table"] = lambda part: isinstance(part, Table)
    pages.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    return pages.from_string(template).render(title=printable(title), sections=sections)


def to_markdown(title: str, sections: Sequence[Section]) -> str:
    """The report as Markdown. It links to figures that the caller writes to `figures/`."""
    blocks = [f"# {title}"]
    for section in sections:
        blocks += [f"## {section.title}", *map(_markdown, section.parts)]
    return "\n\n".join(blocks) + "\n"


def _markdown(part: str | Table | Figure) -> str:
    if isinstance(part, Figure):
        return f"![{part.caption}](figures/{part.name}.svg)"
    return table_text(part) if isinstance(part, Table) else part
