"""Rewrite python.md, from its heading "Functions" on, from the docstrings: `python docs/write_python.py`.

Each docstring is whole. The page leaves out what its opening, a signature or results.md already says.
"""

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
RESULT_TABLES = re.findall(r"^\| `(\w+)` \|", PAGE.with_name("results.md").read_text(encoding="utf-8"), re.M)
SHARED_MEANINGS = ("As in `compare`.", "Any of the options of `compare`, from `estimand` to `confidence`.")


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


def _parameters(section: str) -> Iterator[str]:
    for names, kind, text in entries(section):
        if text in SHARED_MEANINGS:
            continue
        for shared in SHARED_MEANINGS:
            text = text.removeprefix(f"{shared} ")
        label = ", ".join(f"`{name}`" for name in names.split(", "))
        plain_kind = re.sub(r", (optional|default .*)", "", kind)
        default_shows_kind = plain_kind in ("bool", "int", "float", "str") and ", default " in kind
        if not kind or default_shows_kind:
            yield f"- {label}: {text}"
        else:
            yield f"- {label} ({plain_kind}): {text}"


def _returns(name: str, section: str) -> str:
    returned = list(entries(section))
    if tables := re.findall(r'^tables\["(\w+)"]', section, flags=re.M):
        *others, last = [f"`{table}`" for table in tables]
        return f"Returns a dict of the tables {', '.join(others)} and {last}."
    if len(returned) > 1:
        return "Returns:\n\n" + "\n".join(f"- `{names}`: {text}" for names, _, text in returned)
    [(kind, _, text)] = returned
    if name in RESULT_TABLES or text.startswith("The table `"):
        text = text.partition(" Columns: ")[0]
    return f"Returns ({kind}): {text}"


def _example(section: str, setup: list[str]) -> str:
    prose, prompt, session = section.partition(">>>")
    lines = "\n".join(line for line in (prompt + session).splitlines() if line not in setup)
    return f"{prose}```pycon\n{lines}\n```"


def _function(name: str, setup: list[str]) -> Iterator[str]:
    parts = sections(name)
    yield f"### {name}"
    yield f"```text\n{_signature(name)}\n```"
    yield parts[""]
    if parameters := list(_parameters(parts["Parameters"])):
        yield "\n".join(parameters)
    yield _returns(name, parts["Returns"])
    yield _example(parts["Examples"], setup)


def page() -> str:
    opening = PAGE.read_text(encoding="utf-8").partition(START)[0]
    setup = re.findall(r"^>>> .*", opening, flags=re.M)
    blocks = [
        "<!-- From here on, write_python.py makes this page from the docstrings. -->",
        ", ".join(f"[`{name}`](#{name})" for name in FUNCTIONS),
        *(block for name in FUNCTIONS for block in _function(name, setup)),
        "## Errors",
        "\n".join(f"- `{name}`: {_summary(name)}" for name in ERRORS),
    ]
    reference = re.sub(r"As (in|from) `(\w+)`", r"As \1 [`\2`](#\2)", "\n\n".join(blocks))
    return f"{opening}{START}\n{reference}\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
