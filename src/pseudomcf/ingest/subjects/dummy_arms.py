"""Dummy arms, for a rehearsal before unblinding."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.config.sources import DummyArms
from pseudomcf.config.text import plain_label
from pseudomcf.errors import DataError
from pseudomcf.labels import sorted_levels


def dummy_arms(subjects: Iterable[str], settings: DummyArms, reference: str) -> "pd.Categorical[Any]":
    """An arm rests on the seed and the identifier alone, so it stays whoever else is in a cut or analysis.

    The price is that the allocation holds only on average, as in simple randomisation.
    """
    arms = sorted(settings.allocation)
    reference = plain_label(reference)
    # The arms share out [0, 1) by their allocation, and a subject's draw falls in one's share.
    shares = np.cumsum([settings.allocation[arm] for arm in arms])
    draws = [_uniform(f"{settings.seed}:{subject}") for subject in subjects]
    assigned = [arms[place] for place in np.searchsorted(shares / shares[-1], draws, side="right")]
    if reference not in assigned:
        raise DataError(
            f"By chance, no analysed subject is in the dummy reference arm {reference}. "
            "Choose another `dummy_arms.seed`."
        )
    return pd.Categorical(assigned, categories=[reference, *sorted_levels(set(assigned) - {reference})])


def _uniform(text: str) -> float:
    """The first 48 bits of the text's hash, as a number in [0, 1)."""
    digest = hashlib.sha256(text.encode()).digest()
    return int.from_bytes(digest[:6], "big") / 2**48
