"""What a simulation study is made of, and how its replicates are cut into seeded chunks."""

import hashlib
import importlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.config.simulation import TrialModel
from pseudomcf.simulate.generator import Trials, batches

StudyTables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Scenario:
    labels: Mapping[str, Any]  # the first columns of its results; they also name its random numbers
    model: TrialModel
    subjects: int
    replicates: int

    def trials(self, count: int, rng: np.random.Generator) -> Iterator[Trials]:
        return batches(self.model, self.subjects, count, rng)


class Chunk(NamedTuple):
    scenario: int
    number: int
    replicates: int


@dataclass(frozen=True)
class SimulationStudy:
    """A module of studies/ holds one, named STUDY."""

    scenarios: Sequence[Scenario]
    replicate: Callable[[Scenario, int, np.random.Generator], pd.DataFrame]  # rows for so many trials
    summarise: Callable[[Scenario, pd.DataFrame], StudyTables]  # all of a scenario's rows, to tables by name
    heading: str
    lead: str = ""  # what it simulates, in plain text for the report
    across_scenarios: Callable[[StudyTables], StudyTables] | None = None  # more tables, from those of all
    chunk_size: int = 2000
    quick_replicates: int = 40
    cost: float = 1.0  # of a subject, against one in the paper's studies; it only sets how much a job gets

    def chunks(self, quick: bool) -> list[Chunk]:
        chunks = []
        for index, scenario in enumerate(self.scenarios):
            total = self.quick_replicates if quick else scenario.replicates
            for number, done in enumerate(range(0, total, self.chunk_size)):
                chunks.append(Chunk(index, number, min(self.chunk_size, total - done)))
        return chunks

    def run(self, name: str, chunk: Chunk, seed: int) -> pd.DataFrame:
        scenario = self.scenarios[chunk.scenario]
        rng = stream(seed, name, dict(scenario.labels), chunk.number)
        return self.replicate(scenario, chunk.replicates, rng)

    def tables(self, rows_of: Callable[[int], pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """`rows_of` gives the replicates of the scenario at a position."""
        parts: dict[str, list[pd.DataFrame]] = {}
        for index, scenario in enumerate(self.scenarios):
            for name, table in self.summarise(scenario, rows_of(index)).items():
                labels_first = [*scenario.labels, *table.columns]
                parts.setdefault(name, []).append(table.assign(**scenario.labels)[labels_first])
        tables = {name: pd.concat(part, ignore_index=True) for name, part in parts.items()}
        if self.across_scenarios is not None:
            tables.update(self.across_scenarios(tables))
        return tables


def load_study(name: str) -> SimulationStudy:
    study: SimulationStudy = importlib.import_module(f"pseudomcf.simulate.studies.{name}").STUDY
    return study


def stream(seed: int, *names: Any) -> np.random.Generator:
    """Random numbers that depend on the seed and the names alone, not on what else is run, or where."""
    digest = hashlib.sha256(json.dumps([seed, *names], sort_keys=True).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
