"""Settings of an endpoint that is given as rows of events, deaths and censorings."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, TypeAdapter, model_validator

from pseudomcf.config import cdisc
from pseudomcf.config.base import Column, Labels, Where, as_list
from pseudomcf.config.sources import EventSource, Flag
from pseudomcf.config.text import plain_label

_CODES = TypeAdapter[list[str]](Labels)


def _codes_or_flag(given: Any) -> Any:
    if isinstance(given, dict | Flag):
        return Flag.model_validate(given)
    return _CODES.validate_python(given)


Marked = Annotated[list[str] | Flag, BeforeValidator(_codes_or_flag)]


class Records(EventSource):
    start: Column | None = None
    status: Column | None = None
    count: Column | None = None
    event: Marked
    terminal: Marked
    censored: Labels

    @model_validator(mode="before")
    @classmethod
    def _default_codes(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if given.get("status") is None:
            only_counts = given.get("count") and not given.get("event")
            if not (only_counts or isinstance(given.get("event"), dict | Flag)):
                raise ValueError("the key `status` is needed, or else `event: {where: ...}` or `count`")
            return {"event": [], "terminal": [], "censored": []} | given
        codes = {
            kind: [plain_label(str(code)) for code in as_list(given.get(kind, []))]
            for kind in ("event", "terminal", "censored")
        }
        if cdisc.is_named(str(given["status"]), cdisc.CENSOR) and "event" not in given:
            raise ValueError(
                f"in {cdisc.CENSOR}, 0 is an event: set `event: [0]`, `terminal: [0]` and `censored: [1]`. "
                "Leave `terminal` out only if the file follows subjects past their first event"
            )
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
        if self.status and not self.event:
            raise ValueError("`event` needs at least one code")
        if self.status and isinstance(self.event, Flag):
            raise ValueError("`event: {where: ...}` takes the place of `status`; remove one of them")
        event, terminal, censored = self.codes().values()
        if not self.status and (terminal or censored):
            raise ValueError(
                "without `status` there are no codes: give `terminal` as `{where: ...}`, and no `censored`"
            )
        if both := set(map(plain_label, censored)) & set(map(plain_label, event + terminal)):
            raise ValueError(f"code {min(both)} cannot mean both censored and an event")
        return self

    def codes(self) -> dict[str, list[str]]:
        """The values of `status` that mean each kind of row."""
        given = {"event": self.event, "terminal": self.terminal, "censored": self.censored}
        return {kind: own if isinstance(own, list) else [] for kind, own in given.items()}

    def flags(self) -> dict[str, Where]:
        """The kinds of row that a `where` marks instead."""
        given = {"event": self.event, "terminal": self.terminal}
        return {kind: own.where for kind, own in given.items() if isinstance(own, Flag)}

    def status_columns(self) -> list[str]:
        flagging = [name for where in self.flags().values() for name in where]
        return [self.status, *flagging] if self.status else flagging

    def columns(self) -> list[str]:
        return [*super().columns(), *self.status_columns(), *filter(None, [self.start, self.count])]
