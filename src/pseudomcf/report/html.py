"""A document as one HTML page that needs no other file and runs no script."""

import base64
from collections.abc import Mapping
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from pseudomcf.report.model import KEY, Document, Figure, Section, Table, find


def render_html(document: Document, images: Mapping[str, bytes] | None = None) -> str:
    """`images` holds the SVG of each figure under its key."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["coded"] = _coded
    numbers = {
        id(block): number
        for kind in (Table, Figure, Section)
        for number, block in enumerate(find(document.sections, kind), start=1)
    }
    return environment.get_template("page.html").render(
        document=document,
        images={key: base64.b64encode(svg).decode() for key, svg in (images or {}).items()},
        number=lambda block: numbers[id(block)],
        kind=lambda block: type(block).__name__,
    )


def _coded(text: str) -> Markup:
    """Escaped, with each key set as code."""
    return Markup(KEY.sub(r"<code>\1</code>", str(escape(text))))
