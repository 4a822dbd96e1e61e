"""The tables and figures that a config can give, collected from the sections' offers. No data are read."""

import difflib
import importlib
import pkgutil
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from pseudomcf.config.outputs import kind_of
from pseudomcf.config.study import Scope, Study
from pseudomcf.report import further, trial
from pseudomcf.report.offers import Offer
from pseudomcf.wording import listed

_SUFFIX = "_offers"
_MOST_SUGGESTED = 3


class CatalogueEntry(NamedTuple):
    kind: str
    name: str
    title: str
    lacks: list[str]  # what the config would need for it


Catalogue = dict[tuple[str, str], CatalogueEntry]  # by kind and name


@cache
def offers_by_section() -> dict[str, list[Offer]]:
    """By the full name of the section's module, in the order of their `PLACE`."""
    modules = [
        importlib.import_module(found.name)
        for package in (trial, further)
        for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
        if found.name.endswith(_SUFFIX)
    ]
    by_section = {}
    for module in sorted(modules, key=lambda module: module.PLACE):
        section = module.__name__.removesuffix(_SUFFIX)
        by_section[section] = [value for value in vars(module).values() if isinstance(value, Offer)]
    return by_section


def catalogue(study: Study) -> Catalogue:
    """An analysis's names start with its folder, as in `relapse/mcf`."""
    offers = [offer for own in offers_by_section().values() for offer in own]
    scopes = list(study.scopes().values())
    entries = [_entry(offer, offer.name, scopes[0]) for offer in offers if offer.of_study]
    for scope in scopes:
        entries += [
            _entry(offer, f"{scope.name}/{offer.name}", scope) for offer in offers if not offer.of_study
        ]
    return {(entry.kind, entry.name): entry for entry in entries}


def _entry(offer: Offer, name: str, scope: Scope) -> CatalogueEntry:
    return CatalogueEntry(offer.kind, name, offer.title, offer.lacks(scope))


def impossible_outputs(study: Study) -> Iterator[str]:
    """A problem for each of `outputs` that no data could give."""
    if not study.outputs:
        return
    entries = catalogue(study)
    for number, output in study.outputs.items():
        kind = kind_of(number)
        entry = entries.get((kind, output.name))
        if entry and not entry.lacks:
            continue
        yield (
            f"`outputs`, {number}: {_cause(entries, kind, output.name)}. The nearest names are "
            f"{listed(_nearest(entries, kind, output.name))}; `pseudomcf outputs CONFIG` lists all."
        )


def _cause(entries: Catalogue, kind: str, name: str) -> str:
    absent = f"there is no {kind.lower()} {name}"
    if (kind, name) in entries:
        return f"{absent}, which needs {listed(entries[kind, name].lacks)}"
    for entry in entries.values():
        if entry.name == name:
            return f"{absent}, which is the name of a {entry.kind.lower()}"
    return absent


def _nearest(entries: Catalogue, kind: str, name: str) -> list[str]:
    possible = [entry.name for entry in entries.values() if entry.kind == kind and not entry.lacks]
    in_other_folders = [one for one in possible if one.split("/")[-1] == name.split("/")[-1]]
    spelled_alike = difflib.get_close_matches(name, possible, cutoff=0)
    return list(dict.fromkeys([*in_other_folders, *spelled_alike]))[:_MOST_SUGGESTED]
