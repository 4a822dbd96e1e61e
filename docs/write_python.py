"""Rewrite python.md, from its heading "Functions" on, from the docstrings: `python docs/write_python.py`."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import pseudomcf

PAGE = Path(__file__).with_name("python.md")
START = "## Functions\n"
FUNCTIONS = [name for name in pseudomcf.__all__ if inspect.isfunction(getattr(pseudomcf, name))]
ERRORS = [name for name in pseudomcf.__all__ if inspect.isclass(getattr(pseudomcf, name))]


def sections(name: str) -> dict[str, str]:
    """A docstring's underlined sections by title, and the text above them under empty text."""
    docstring = inspect.getdoc(getattr(pseudomcf, name)) or ""
    opening, *titles_and_texts = re.split(r"^(\w+)\n-{3,}\n", docstring, flags=re.M)
    titles = titles_and_texts[::2]
    texts = [text.strip() for text in titles_and_texts[1::2]]
    return {"": opening.strip()} | dict(zip(titles, texts, strict=True))


def entries(section: str) -> Iterator[tuple[str, str, str]]:
    """The names, type and description in each `names : type` and the indented lines below it."""
    for head, text in re.findall(r"^(\S.*)((?:\n .*)*)", section, flags=re.M):
        names, _, kind = head.partition(" : ")
        yield names, kind, " ".join(text.split())


def _summary(name: str) -> str:
    return sections(name)[""].splitlines()[0]


def _signature(name: str) -> str:
    parameters = inspect.signature(getattr(pseudomcf, name)).parameters.values()
    plain = inspect.Signature([one.replace(annotation=one.empty) for one in parameters])
    return textwrap.fill(f"{name}{plain}", 100, subsequent_indent="    ")


def _function(name: str) -> Iterator[str]:
    parts = sections(name)
    yield f"### {name}\n\n```text\n{_signature(name)}\n```\n\n{parts['']}\n"
    yield "| Parameter | Type | Meaning |\n|---|---|---|"
    for names, kind, text in entries(parts["Parameters"]):
        yield f"| `{names.replace(', ', '`, `')}` | {kind} | {text} |"
    yield "\n| Returns | Holds |\n|---|---|"
    for names, kind, text in entries(parts["Returns"]):
        yield f"| `{names}` | {text} |" if kind else f"| {names} | {text} |"
    prose, prompt, session = parts["Examples"].partition(">>>")
    yield f"\n{prose}```pycon\n{prompt}{session}\n```\n"


def page() -> str:
    lines = [
        PAGE.read_text(encoding="utf-8").partition(START)[0] + START,
        "<!-- From here on, write_python.py makes this page from the docstrings. -->\n",
        "| Function | Does |\n|---|---|",
        *(f"| [`{name}`](#{name}) | {_summary(name)} |" for name in FUNCTIONS),
        "",
        *(line for name in FUNCTIONS for line in _function(name)),
        "## Errors\n\n| Error | Means |\n|---|---|",
        *(f"| `{name}` | {_summary(name)} |" for name in ERRORS),
    ]
    return re.sub(r"As (in|from) `(\w+)`", r"As \1 [`\2`](#\2)", "\n".join(lines)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
