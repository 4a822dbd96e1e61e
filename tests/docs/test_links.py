"""Every relative link of the docs, and every page that the code names, leads somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CODE = [
    "Snakefile",
    "config.yaml",
    "examples/**/*.yaml",
    "workflow/**/*.smk",
    "src/**/*.py",
    "benchmarks/**/*.py",
]


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """The anchors that GitHub gives the headings; a repeated one is numbered."""
    found = set()
    for heading in re.findall(r"^#+ (.*)", prose(page), re.MULTILINE):
        anchor = name = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        repeats = 0
        while anchor in found:
            repeats += 1
            anchor = f"{name}-{repeats}"
        found.add(anchor)
    return found


def links(page):
    return re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))


def resolves(link, folder, page=None):
    path, _, anchor = link.partition("#")
    target = folder / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_anchors_resolve(page):
    assert [link for link in links(page) if not resolves(link, page.parent, page)] == []


def test_the_readme_lists_every_page():
    listed = {ROOT / link.partition("#")[0] for link in links(PAGES[0])}
    assert set(PAGES[1:]) - listed == set()


def test_pages_named_in_the_code_exist():
    named = {
        (path.name, link)
        for pattern in CODE
        for path in ROOT.glob(pattern)
        for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", path.read_text(encoding="utf-8"))
    }
    assert named
    assert [(name, link) for name, link in named if not resolves(link, ROOT)] == []


def test_files_named_in_the_docs_exist():
    """A file is named from the root, or from a folder that the page is about. NAME stands for any."""
    kept = ["docs", "src", "tests", "workflow", "benchmarks", "examples", "envs", ".ci"]
    paths = [*ROOT.iterdir(), *(path for folder in kept for path in (ROOT / folder).rglob("*"))]
    existing = [f"/{path.relative_to(ROOT).as_posix()}" for path in paths]
    source_file = r"[\w./-]+\.(?:py|smk|md|toml|css)"
    within_the_project = rf"(?:{'|'.join(map(re.escape, kept))})/[\w./-]*"
    pattern = rf"(?<![\w./-])(?:{source_file}|{within_the_project})(?![\w./*{{-])"
    named = {
        (page.name, name)
        for page in PAGES
        for code in re.findall(r"`([^`\n]+)`", prose(page))
        for name in re.findall(pattern, code)
        if "NAME" not in name and "results" not in name.split("/")
    }
    assert ("validation.md", "pipeline/test_publish.py") in named
    absent = [
        (page, name)
        for page, name in named
        if not any(one.endswith(f"/{name.rstrip('/')}") for one in existing)
    ]
    assert absent == []
