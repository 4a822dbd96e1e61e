"""Settings of an endpoint that is given as rows of events, deaths and censorings."""

from typing import Any, Self

from pydantic import model_validator

from pseudomcf.config.base import Column, Labels, as_list
from pseudomcf.config.sources import EventSource
from pseudomcf.config.text import plain_label


class Records(EventSource):
    start: Column | None = None
    status: Column
    event: Labels
    terminal: Labels
    censored: Labels

    @model_validator(mode="before")
    @classmethod
    def _default_codes(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        codes = {
            kind: [plain_label(str(code)) for code in as_list(given.get(kind, []))]
            for kind in ("event", "terminal", "censored")
        }
        if str(given.get("status")).strip().upper() == "CNSR" and "event" not in given:
            raise ValueError("in CNSR, 0 is an event: set `event: [0]` and `censored: [1]`")
        # Where 0 is an event (ADaM's CNSR), 2 is a reason for censoring and must not pass for a death.
        no_default_death = "0" in codes["event"] or "2" in codes["censored"]
        defaults = {
            "event": [] if "1" in codes["censored"] else ["1"],
            "terminal": [] if no_default_death else ["2"],
            "censored": [] if "0" in codes["event"] + codes["terminal"] else ["0"],
        }
        return defaults | given

    @model_validator(mode="after")
    def _codes_distinct(self) -> Self:
        if not self.event:
            raise ValueError("`event` needs at least one code")
        if both := set(map(plain_label, self.censored)) & set(map(plain_label, self.event + self.terminal)):
            raise ValueError(f"code {min(both)} cannot mean both censored and an event")
        return self

    def columns(self) -> list[str]:
        return [*super().columns(), self.status, *filter(None, [self.start])]
