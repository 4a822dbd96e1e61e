"""Settings of a data cut."""

import itertools
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from pseudomcf.config.analysis import Taus
from pseudomcf.config.base import ConfigSection
from pseudomcf.config.looks import Fraction, require_looks
from pseudomcf.config.overrides import merged
from pseudomcf.config.sources import Cutoff


class Cut(ConfigSection):
    """The study with another cut-off date, or with some of its files replaced. A fraction makes it a look."""

    cutoff: Cutoff = None
    files: dict[str, str] = Field(default_factory=dict)
    fraction: Fraction | None = None
    tau: Taus | None = None


def looks_among(cuts: Mapping[str, Cut]) -> dict[str, Cut]:
    return {name: cut for name, cut in cuts.items() if cut.fraction is not None}


def looks_up_to(cuts: Mapping[str, Cut], last: str) -> dict[str, Cut]:
    """The looks that the decision at `last` rests on: none if that cut is no look."""
    looks = looks_among(cuts)
    if last not in looks:
        return {}
    count = list(looks).index(last) + 1
    return dict(itertools.islice(looks.items(), count))


def in_order(cuts: dict[str, Cut]) -> dict[str, Cut]:
    """Refuses looks whose fractions do not rise, or whose dates fall."""
    require_looks([cut.fraction for cut in cuts.values() if cut.fraction is not None])
    dates = {name: cut.cutoff for name, cut in looks_among(cuts).items() if cut.cutoff}
    for earlier, later in itertools.pairwise(dates):
        if dates[later] < dates[earlier]:
            raise ValueError(
                f"the look {later} follows {earlier}, but its cut-off, {dates[later]}, is before "
                f"{dates[earlier]}; list the looks in their order"
            )
    return cuts


def settings_at(settings: Mapping[str, Any], cut: Mapping[str, Any]) -> dict[str, Any]:
    """With the cut's own cut-off and tau. Both are plain mappings, so that any release's may be given."""
    own: dict[str, Any] = {"cuts": {}, "cutoff": cut.get("cutoff") or settings.get("cutoff")}
    if cut.get("tau"):
        own["analysis"] = merged(settings["analysis"], {"tau": cut["tau"]})
    return {**settings, **own}


def with_files(value: Any, files: dict[str, str]) -> Any:
    """With the `path` of every section replaced, at any depth. A column or label named path is left alone."""
    if isinstance(value, ConfigSection):
        fields = {name: with_files(inner, files) for name, inner in value}
        if fields.get("path") in files:
            fields["path"] = files[fields["path"]]
        # A key that stays as it is must stay unset, if it was.
        changed = {name: new for name, new in fields.items() if new != getattr(value, name)}
        return value.model_copy(update=changed)
    if isinstance(value, dict):
        return {key: with_files(inner, files) for key, inner in value.items()}
    if isinstance(value, list):
        return [with_files(inner, files) for inner in value]
    return value
