"""Dummy arms, for a rehearsal before unblinding."""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.config.sources import DummyArms
from pseudomcf.config.text import plain_label
from pseudomcf.errors import DataError
from pseudomcf.ingest.subjects.population import Population


def drawn_arms(subjects: Iterable[str], settings: DummyArms) -> list[str]:
    """An arm rests on the seed and the identifier alone, so it stays whoever else is in a cut or analysis.

    The price is that the allocation holds only on average, as in simple randomisation.
    """
    arms = sorted(settings.allocation)
    # The arms share out [0, 1) by their allocation, and a subject's draw falls in one's share.
    shares = np.cumsum([settings.allocation[arm] for arm in arms])
    draws = [_uniform(f"{settings.seed}:{subject}") for subject in subjects]
    return [arms[place] for place in np.searchsorted(shares / shares[-1], draws, side="right")]


def in_analysed_arms(population: Population) -> Population:
    """Without those whose dummy arm a `where` leaves out."""
    intake = population.rows.file.intake
    if not intake.dummy_arms:
        return population
    chosen = np.isin(drawn_arms(population.subjects, intake.dummy_arms), list(intake.analysed_arms))
    fact = "Subjects in other dummy arms than the analysed ones were left out."
    population.first_rows().review(~chosen, "not_selected", "note", fact)
    return population.keep(chosen)


def dummy_arms(
    subjects: Iterable[str], settings: DummyArms, analysed: Mapping[str, str], reference: str
) -> "pd.Categorical[Any]":
    """`analysed` gives the arm in which each dummy arm is analysed, in their order."""
    reference = plain_label(reference)
    assigned = [analysed[arm] for arm in drawn_arms(subjects, settings)]
    if reference not in assigned:
        raise DataError(
            f"By chance, no analysed subject is in the dummy reference arm {reference}. "
            "Choose another `dummy_arms.seed`."
        )
    present = set(assigned)
    order = dict.fromkeys([reference, *analysed.values()])
    return pd.Categorical(assigned, categories=[arm for arm in order if arm in present])


def _uniform(text: str) -> float:
    """The first 48 bits of the text's hash, as a number in [0, 1)."""
    digest = hashlib.sha256(text.encode()).digest()
    return int.from_bytes(digest[:6], "big") / 2**48
