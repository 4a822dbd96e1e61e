"""What a run is asked for: each job's rule, wildcards and settings. The rules say which job feeds which."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from pseudomcf.store.files import json_sha256
from pseudomcf.store.software import software

Wildcards = Mapping[str, str]


@dataclass(frozen=True)
class Job:
    rule: str
    wildcards: Wildcards  # their values, in order, name the job's folder
    title: str
    settings: Mapping[str, Any]  # plain JSON, and just what the step uses, so that little reruns
    place: str = ""  # the folder of the results that its public files go to
    files: Mapping[str, str] = field(default_factory=dict)  # checksums of the data files that it reads
    tables: Sequence[str] = ()  # those that users or other analyses may ask for
    seeds: Mapping[str, int] = field(default_factory=dict)  # for the manifest, by what they draw
    looks: Sequence[str] = ()  # the cuts whose tests it reads, up to its own
    further: bool = False  # its rule is made from the registry of analyses
    optional: bool = False  # the run goes on if the data do not support it
    shared: bool = False  # its settings and files alone decide its output, so equal jobs run once

    @property
    def name(self) -> str:
        return str(PurePosixPath(*self.wildcards.values(), self.rule))


@dataclass(frozen=True)
class Plan:
    """`base` is the folder that data paths start from. `asked` is the config and data, for the manifest.

    `jobs` is called only if there is work to do, as it loads the analyses and their libraries.
    """

    results: Path
    base: Path
    asked: Mapping[str, Any]
    jobs: Callable[[], Iterable[Job]]
    warnings: Sequence[str] = ()  # to be read before any job runs

    @property
    def key(self) -> str:
        return json_sha256([self.asked, software()])[:24]

    @property
    def record(self) -> dict[str, Any]:
        """What goes into the manifest. The seeds follow from the config, so the key does without them."""
        seeds = {use: seed for job in self.jobs() for use, seed in job.seeds.items()}
        return {"seeds": seeds, **self.asked}


def without_repeats(jobs: Iterable[Job]) -> list[list[Job]]:
    """Each job that is to run, followed by those that it stands for."""
    distinct: dict[str, list[Job]] = {}
    for job in jobs:
        if job.shared:
            cut = job.wildcards.get("cut")  # each has its own data review
            key = json_sha256([job.rule, job.settings, job.files, cut])
        else:
            key = job.name
        distinct.setdefault(key, []).append(job)
    return list(distinct.values())


def serves(served: Iterable[Wildcards], asking: Wildcards) -> bool:
    """Whether a job that stands for those with these wildcards is one that `asking` reads."""
    return any(_agree(wildcards, asking) for wildcards in served)


def _agree(first: Wildcards, second: Wildcards) -> bool:
    """In every wildcard that both have."""
    return all(first[name] == value for name, value in second.items() if name in first)
