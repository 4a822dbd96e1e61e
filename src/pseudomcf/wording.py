"""How reports and messages name things."""

from collections.abc import Iterable
from pathlib import PurePath
from typing import NamedTuple

from pseudomcf.numbers import counted

METHODS = {
    "nonparametric": "Nonparametric",
    "augmentation": "Augmentation",
    "augmentation_hc3": "Augmentation, HC3",
    "unadjusted": "Regression, unadjusted",
    "adjusted": "Regression, adjusted",
    "stratified": "Nonparametric, stratified",
    "satterthwaite": "Regression, Satterthwaite",
    "marginal": "Regression, marginal",
    "ghosh_lin": "Ghosh-Lin",
    "lwyy": "LWYY",
}
ESTIMAND_NAMES = {"mcf": "mean cumulative function", "aumcf": "area under the mean cumulative function"}
# What they are under `first_only`.
_FIRST_EVENT_NAMES = {"mcf": "risk of a first event", "aumcf": "restricted mean time lost"}
_FIRST_EVENT_ABBREVIATIONS = {"mcf": "risk", "aumcf": "RMTL"}


class RateModelWords(NamedTuple):
    title: str
    estimand: str  # in result tables
    quantity: str

    @property
    def ratio(self) -> str:
        return f"{self.estimand} ratio"


RATE_MODEL_WORDS = {
    "cox": RateModelWords("Cox", "hazard", "hazard of a first event"),
    "lwyy": RateModelWords("Lin-Wei-Yang-Ying", "rate", "rate of events"),
    "negative_binomial": RateModelWords("negative binomial", "rate", "rate of events"),
    "ghosh_lin": RateModelWords("Ghosh-Lin", "mean", "mean number of events"),
}


def estimand_name(estimand: str, first_only: bool) -> str:
    return _FIRST_EVENT_NAMES[estimand] if first_only else ESTIMAND_NAMES[estimand]


def estimand_abbreviation(estimand: str, first_only: bool) -> str:
    return _FIRST_EVENT_ABBREVIATIONS[estimand] if first_only else estimand.upper()


def horizon(tau: float, time_unit: str) -> str:
    """Such as `3 years`. Only the Python functions know no unit, and their caller wrote `tau`."""
    if not time_unit:
        return f"tau = {tau:g}"
    return counted(tau, time_unit.removesuffix("s"))


def method_name(method: str) -> str:
    return METHODS.get(method, capitalised(method.replace("_", " ")))


def se_name(se_type: str) -> str:
    return "model-based" if se_type == "model" else f"robust ({se_type.upper()})"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    *first, last = items
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def file_name(path: str) -> str:
    """A path as the config gives it, unless that would tell where the study lies on a machine."""
    return PurePath(path).name if PurePath(path).is_absolute() else path
