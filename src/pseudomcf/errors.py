"""Errors whose message is written for the user, and is shown without a traceback."""

from collections.abc import Iterable


class PseudomcfError(ValueError):
    """Base of every error that the user can mend. It is a ValueError.

    Attributes
    ----------
    problems : list of str
        Each message. The error's text has one a line.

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
        super().__init__("\n".join(self.problems))


class ConfigError(PseudomcfError):
    """A setting or argument is invalid."""


class DataError(PseudomcfError):
    """The data cannot be read, or contradict themselves or the settings."""


class AnalysisError(PseudomcfError):
    """The data are valid but do not support the analysis: tau is too late, say, or terms are collinear."""


class RunError(PseudomcfError):
    """A run could not start or finish."""
