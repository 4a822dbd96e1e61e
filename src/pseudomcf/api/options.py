"""The options that the functions of the further analyses share with `compare`."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple, TypedDict

import pandas as pd
from pydantic import ValidationError

from pseudomcf.analyses.base import Tables
from pseudomcf.analyses.registry import Context, Outcome, run_in_order, settings_of, with_prerequisites
from pseudomcf.api.arrow import Frame
from pseudomcf.api.frames import checked_taus, require_choice, require_confidence, warn
from pseudomcf.api.subjects import as_names, require_missing_rule, trial_from_frames
from pseudomcf.config.analysis import Analysis
from pseudomcf.errors import ConfigError
from pseudomcf.estimate.cohort import TIES, Ties
from pseudomcf.estimate.estimands import ESTIMANDS, Estimand
from pseudomcf.estimate.pseudo import METHODS, Method
from pseudomcf.infer.model.log_link import VARIANCES, Variance
from pseudomcf.infer.model.pseudo_values import CENSORING_MODELS, CensoringModel
from pseudomcf.infer.model.regression import SE_TYPES, Link, SeType
from pseudomcf.infer.trial import Trial
from pseudomcf.review import describe_warnings

Scale = Literal["difference", "ratio"]
Missing = Literal["refuse", "impute"]

_LINKS: dict[Scale, Link] = {"difference": "identity", "ratio": "log"}
_CHOICES = {"estimand": ESTIMANDS, "method": METHODS, "se": SE_TYPES}
_UNSET_CHOICES = {"variance": VARIANCES, "censoring_model": CENSORING_MODELS, "ties": TIES}
_NAMES = ("covariates", "categorical", "within", "censoring_covariates", "strata", "subgroups")
_CONFIG_KEYS = {"link": " The log link is scale='ratio'.", "pseudo_values": " It is called method."}


class Options(TypedDict, total=False):
    estimand: Estimand
    covariates: Sequence[str]
    categorical: Sequence[str]
    missing: Missing
    method: Method
    ties: Ties | None
    first_only: bool
    within: Sequence[str]
    censoring_covariates: Sequence[str]
    censoring_model: CensoringModel | None
    max_censoring_weight: float | None
    variance: Variance | None
    se: SeType
    confidence: float


class Prepared(NamedTuple):
    trial: Trial
    analysis: Analysis

    def outcome(self, *names: str, estimands: tuple[Estimand, ...] = (), **extra: Any) -> Outcome:
        """Of these modules of `analyses`, and of those that they build on."""
        context = Context(estimands or (self.analysis.estimand,), first_only=self.trial.cohort.first_only)
        wanted = {name: settings_of(name, self.analysis, context) for name in with_prerequisites(names)}
        return run_in_order(self.trial, wanted, **extra)

    def run(self, *names: str, estimands: tuple[Estimand, ...] = (), **extra: Any) -> Tables:
        """The outcome's tables, with its reviews raised as warnings."""
        outcome = self.outcome(*names, estimands=estimands, **extra)
        for review in outcome.reviews.values():
            warn_of(review)
        return outcome.tables


def prepare(
    records: Frame,
    subjects: Frame | None,
    reference: Hashable | None,
    options: Mapping[str, Any],
    **settings: Any,
) -> Prepared:
    """`options` are a caller's `Options`, and `settings` the function's own arguments."""
    unknown = [name for name in options if name not in Options.__annotations__]
    if unknown:
        hint = _CONFIG_KEYS.get(unknown[0], "")
        raise TypeError(f"{unknown[0]!r} is not an argument or an option of this function.{hint}")
    of_analysis = dict(options)
    first_only = of_analysis.pop("first_only", False)
    analysis = checked_analysis(**of_analysis, **settings)
    trial = trial_for(records, subjects, reference, analysis, first_only)
    prepared = Prepared(trial, analysis)
    prepared.run("assumptions")  # for its refusals and warnings
    return prepared


def checked_analysis(tau: Any, scale: Scale = "difference", **settings: Any) -> Analysis:
    """Arguments pass through the config's model, so that both refuse the same combinations."""
    require_choice("scale", scale, list(_LINKS))
    for name in _CHOICES.keys() & settings.keys():
        require_choice(name, settings[name], _CHOICES[name])
    for name in _UNSET_CHOICES:
        require_choice_or_unset(name, settings.get(name))
    if "missing" in settings:
        require_missing_rule(settings["missing"])
    if "confidence" in settings:
        require_confidence(settings["confidence"])

    # From the functions' spellings to the config's.
    settings |= {name: as_names(settings[name]) for name in _NAMES if name in settings}
    if "method" in settings:
        settings["pseudo_values"] = settings.pop("method")
    settings["link"] = _LINKS[scale]
    settings["tau"] = checked_taus(tau)
    try:
        return Analysis(**settings)
    except ValidationError as error:
        raise ConfigError(": ".join([*keys, cause]) + "." for keys, cause in _complaints(error)) from None


@contextmanager
def as_config_error() -> Iterator[None]:
    """For settings made of a function's arguments. A fault of no single key is put down to the section."""
    try:
        yield
    except ValidationError as error:
        section = error.title.lower()
        problems = [f"{'.'.join(keys) or section}: {cause}" for keys, cause in _complaints(error)]
        raise ConfigError(problems) from None


def _complaints(error: ValidationError) -> Iterator[tuple[list[str], str]]:
    """The keys that lead to each refused value, and the cause: in a validator's own words, if it has any."""
    for found in error.errors():
        keys = [str(key) for key in found["loc"]]
        if found["type"] == "value_error":
            yield keys, str(found["ctx"]["error"])
        else:
            yield keys, found["msg"]


def link_of(scale: Scale | None, link: Link | None = None) -> Link:
    """The link that `scale` stands for. `regress` was released with `link`, which says the same."""
    if link is not None:
        require_choice("link", link, list(_LINKS.values()))
    if scale is None:
        return link or "identity"
    require_choice("scale", scale, list(_LINKS))
    if link not in (None, _LINKS[scale]):
        raise ConfigError(f"scale={scale!r} and link={link!r} contradict each other. Give scale alone.")
    return _LINKS[scale]


def require_choice_or_unset(name: str, value: Any) -> None:
    if value is not None:
        require_choice(name, value, _UNSET_CHOICES[name])


def trial_for(
    records: Frame,
    subjects: Frame | None,
    reference: Hashable | None,
    analysis: Analysis,
    first_only: bool,
) -> Trial:
    columns = analysis.baseline_columns().model_dump()
    trial = trial_from_frames(records, subjects, reference, first_only=first_only, **columns)
    return trial.with_ties(analysis.ties)


def warn_of(review: pd.DataFrame) -> None:
    """What a run would put in its data review."""
    for line in describe_warnings(review):
        warn(line)
