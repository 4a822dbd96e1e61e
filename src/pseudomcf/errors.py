"""Errors whose message is written for the user, and is shown without a traceback."""

from collections.abc import Iterable

from pseudomcf import mention

MOST_SHOWN = 50


def with_remedy(fact: str, remedy: str) -> str:
    """The whole message, as the analyst reads it."""
    return f"{fact} {remedy}" if remedy else fact


class PseudomcfError(ValueError):
    """Base of every error that the user can mend. It is a ValueError.

    Attributes
    ----------
    problems : list of str
        Each message. The error's text has the first 50, one a line.

    Examples
    --------
    >>> import pseudomcf
    >>> try:
    ...     pseudomcf.simulate_trial(1, events=1, duration=4)
    ... except pseudomcf.PseudomcfError as error:
    ...     print(type(error).__name__, error.problems)
    ConfigError ['subjects must be a whole number that fills both arms, not 1.']
    """

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(dict.fromkeys(problems))
        lines = self.problems[:MOST_SHOWN]
        hidden = len(self.problems) - len(lines)
        if hidden:
            lines.append(f"... and {hidden:,} more. Mend these first.")
        super().__init__("\n".join(lines))


class ConfigError(PseudomcfError):
    """A setting or argument is invalid."""


class DataError(PseudomcfError):
    """The data cannot be read, or contradict themselves or the settings."""


class AnalysisError(PseudomcfError):
    """The data are valid but do not support the analysis: tau is too late, say, or terms are collinear."""

    def __init__(self, problems: str | Iterable[str], remedy: str = "") -> None:
        # Reports print the fact alone, so settings are named only in the remedy.
        facts = [problems] if isinstance(problems, str) else list(dict.fromkeys(problems))
        self.marked = " ".join(facts)  # what a longer fact must quote, to keep its mentions
        self.fact = mention.resolved(self.marked)
        self.remedy = mention.resolved(remedy)
        super().__init__(with_remedy(self.fact, self.remedy) if remedy else map(mention.resolved, facts))


class RunError(PseudomcfError):
    """A run could not start or finish."""
