"""What a stored report opens with.

The words are taken from its page, and not made again, so that they are those of the release that wrote it.
"""

import html
import re
from typing import NamedTuple

_TITLE = re.compile(r"<h1>(.*?)</h1>", re.DOTALL)
_STATEMENT = re.compile(r'<p class="(synthetic|headline|warning)">(.*?)</p>', re.DOTALL)
_TAG = re.compile(r"<[^>]*>")
_SECTIONS = 2  # the primary result follows the decision, in a study with looks


class Statement(NamedTuple):
    kind: str  # title, synthetic (the banner, also of dummy arms), headline or warning
    text: str


def opening(page: str) -> list[Statement]:
    """The title and the banner, then the results and the warnings of the first sections."""
    header, *sections = page.split("<h2>")
    start = "".join([header, *sections[:_SECTIONS]])
    titles = [Statement("title", _plain(title)) for title in _TITLE.findall(header)]
    return titles + [Statement(kind, _plain(text)) for kind, text in _STATEMENT.findall(start)]


def _plain(markup: str) -> str:
    return " ".join(html.unescape(_TAG.sub("", markup)).split())
