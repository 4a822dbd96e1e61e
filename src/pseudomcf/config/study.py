"""The whole config of a study, and the study as each data cut and each analysis sees it."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from pseudomcf.config.analysis import Analysis
from pseudomcf.config.base import Column, ConfigSection, Label, Where
from pseudomcf.config.blinding import not_making, real_columns, require_unread
from pseudomcf.config.cdisc import IDENTIFIERS
from pseudomcf.config.editions import REQUIRED, Edition, default, with_defaults
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.limits import MOST_ANALYSES, MOST_CUTS, MOST_ENDPOINTS, at_most
from pseudomcf.config.named import NamedAnalysis, with_inherited
from pseudomcf.config.outputs import Outputs
from pseudomcf.config.sources import Cutoff, Intake, Reading
from pseudomcf.config.strategies import IntercurrentEvents, require_defined, under
from pseudomcf.config.testing import Testing, require_testable
from pseudomcf.folders import RESERVED_NAMES
from pseudomcf.marks import Marks
from pseudomcf.units import DAYS_IN

_SPLIT = "divide them among several configs"


def _folder_names(named: dict[str, Any]) -> dict[str, Any]:
    """These name folders, which must stay apart and inside the results on any file system."""
    seen: set[str] = set()
    for name in named:
        if not re.fullmatch(r"\w([\w -]{0,62}\w)?", name):
            raise ValueError(
                f"{name!r} names a folder, so it may hold up to 64 letters, digits, underscores, and inner "
                "hyphens or spaces; a `label` takes any text"
            )
        if name.casefold() in RESERVED_NAMES:
            raise ValueError(f"{name!r} is a folder that the results already have; choose another name")
        if name.casefold() in seen:
            raise ValueError(f"{name!r} differs from another name only in case")
        seen.add(name.casefold())
    return named


class Cut(ConfigSection):
    """The study with another cut-off date, or with some of its files replaced."""

    cutoff: Cutoff = None
    files: dict[str, str] = Field(default_factory=dict)


class Study(Reading):
    edition: Edition = 1
    study: Label = "Trial"
    population: Label = "All analysed subjects"
    synthetic: bool = False
    output: str = "results"
    labels: dict[Column, Label] = Field(default_factory=dict)
    endpoints: Annotated[
        dict[Column, Endpoint],
        Field(min_length=1),
        at_most(MOST_ENDPOINTS, "endpoints", _SPLIT),
        AfterValidator(_folder_names),
    ]
    intercurrent: IntercurrentEvents = Field(default_factory=dict)
    analysis: Analysis
    analyses: Annotated[dict[Column, NamedAnalysis], at_most(MOST_ANALYSES, "analyses", _SPLIT)] = Field(
        default_factory=dict
    )
    testing: Testing | None = None
    outputs: Outputs = Field(default_factory=dict)
    cuts: Annotated[dict[Column, Cut], at_most(MOST_CUTS, "cuts", _SPLIT), AfterValidator(_folder_names)] = (
        Field(default_factory=dict)
    )

    @field_validator("endpoints")
    @classmethod
    def _endpoint_defaults(cls, endpoints: dict[str, Endpoint], info: ValidationInfo) -> Any:
        return {name: _endpoint_in(_edition(info), endpoint) for name, endpoint in endpoints.items()}

    @field_validator("intercurrent")
    @classmethod
    def _intercurrent_defaults(cls, events: IntercurrentEvents, info: ValidationInfo) -> Any:
        return {name: with_defaults(event, _edition(info)) for name, event in events.items()}

    @field_validator("analysis")
    @classmethod
    def _analysis_defaults(cls, analysis: Analysis, info: ValidationInfo) -> Any:
        return _analysis_in(_edition(info), analysis, has_arms=_has_arms(info))

    @field_validator("analyses")
    @classmethod
    def _named_defaults(cls, analyses: dict[str, NamedAnalysis], info: ValidationInfo) -> Any:
        return {
            name: _analysis_in(_edition(info), entry, has_arms=_has_arms(info) or entry.arm is not None)
            for name, entry in analyses.items()
        }

    @field_validator("analysis", "analyses")
    @classmethod
    def _strategies_agree(cls, given: Any, info: ValidationInfo) -> Any:
        if "intercurrent" not in info.data or "endpoints" not in info.data:
            return given
        endpoints = info.data["endpoints"]
        for name, own in given.items() if isinstance(given, dict) else [("", given)]:
            owner = f" of {name}" if name else ""
            require_defined(own.strategies, info.data["intercurrent"], owner)
            analysed = [own.endpoint or next(iter(endpoints))] if name else endpoints
            parts = [
                part for one in analysed if one in endpoints for part in endpoints[one].components or [one]
            ]
            if taken := [event for event in under(own.strategies, "composite") if event in parts]:
                raise ValueError(
                    f"`strategies`{owner} adds {taken[0]} to an endpoint that has events of that name; "
                    "rename the intercurrent event"
                )
        return given

    @field_validator("analyses", mode="before")
    @classmethod
    def _inherit(cls, given: Any, info: ValidationInfo) -> Any:
        if "analysis" not in info.data:
            return {}  # its own problems come first
        if not isinstance(given, dict):
            return given
        return {
            name: with_inherited(entry, info.data["analysis"]) if isinstance(entry, dict) else entry
            for name, entry in given.items()
        }

    @field_validator("analyses")
    @classmethod
    def _analyses_agree(cls, analyses: dict[str, NamedAnalysis], info: ValidationInfo) -> Any:
        if "endpoints" not in info.data or "subjects" not in info.data:
            return analyses
        endpoints, subjects = info.data["endpoints"], info.data["subjects"]
        for name, entry in analyses.items():
            if name in endpoints:
                raise ValueError(f"{name!r} is an endpoint, and so an analysis already; choose another name")
            if entry.endpoint not in (None, *endpoints):
                raise ValueError(
                    f"{name} analyses {entry.endpoint!r}; the endpoints are {', '.join(endpoints)}"
                )
            if subjects.arm is None and (entry.arm is None) != (entry.reference is None):
                raise ValueError(f"{name} needs both `arm` and `reference`, as `subjects` has neither")
        _folder_names(endpoints | analyses)
        return analyses

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        subjects = self.subjects
        if (self.cutoff or any(cut.cutoff for cut in self.cuts.values())) and not subjects.start:
            raise ValueError("`cutoff` is a date, so `subjects.start` is needed")
        for name, endpoint in self.endpoints.items():
            if endpoint.components and not endpoint.has_progression and not subjects.end:
                raise ValueError(f"endpoint {name} has components, so `subjects.end` is needed")
            if endpoint.confirmation.impute_withdrawn and not subjects.withdrew:
                raise ValueError(f"endpoint {name} sets `impute_withdrawn`, so `subjects.withdrew` is needed")
        for name, cut in self.cuts.items():
            if unknown := [path for path in cut.files if path not in self.paths()]:
                raise ValueError(
                    f"cut {name} replaces {unknown[0]}, which the config does not read; "
                    f"it reads {', '.join(self.paths())}"
                )
        primary = next(iter(self.endpoints))
        if (role := self.endpoints[primary].role) != "secondary":
            raise ValueError(
                f"{primary} is the first endpoint, and so the primary one; remove `role: {role}`"
            )
        levels = {name: one.analysis.confidence for name, one in self.scopes().items() if one.subjects.arm}
        require_testable(self.testing, levels)
        return self

    @model_validator(mode="after")
    def _terminal_within_is_given(self) -> Self:
        if default("terminal_within", self.edition) is not REQUIRED:
            return self
        for scope in self.scopes().values():
            can_end = scope.subjects.terminal or under(scope.analysis.strategies, "while_on_treatment")
            endpoint = scope.endpoint
            if can_end and endpoint.has_progression and endpoint.confirmation.terminal_within is None:
                raise ValueError(
                    f"endpoint {scope.endpoint_name} has confirmed progression and terminal events, so its "
                    "`confirmation` needs `terminal_within`: the longest planned gap between visits, in "
                    "days, or `unlimited` to count a terminal event however long after the last visit"
                )
        return self

    @model_validator(mode="after")
    def _stays_blind(self) -> Self:
        if not self.dummy_arms:
            return self
        self.dummy_arms.require_reference(self.subjects.reference, "`subjects`")
        blind, read = self._blind(), {}
        read["subjects"] = [self.subjects.id, *blind.subject_columns()]
        if default("data_sets", self.edition) == "adam":
            read["edition"] = list(IDENTIFIERS)  # the data sets copy them
        read["subjects.join"] = [name for join in blind.subjects.join for name in join.columns()]
        read |= {f"subjects.derived.{name}": rule.inputs() for name, rule in blind.subjects.derived.items()}
        read |= {f"endpoints.{name}": one.columns() for name, one in self.endpoints.items()}
        read |= {f"intercurrent.{name}": one.columns() for name, one in self.intercurrent.items()}
        for name, entry in self.analyses.items():
            self.dummy_arms.require_reference(entry.reference or self.subjects.reference, name)
            read[f"analyses.{name}.where"] = list(entry.where)
        named = {f"analyses.{name}": entry for name, entry in self.analyses.items()}
        for setting, analysis in {"analysis": self.analysis, **named}.items():
            columns = analysis.baseline_columns()
            read[setting] = [*columns.modelled, *columns.grouping]
        require_unread(self._real_arms(), read)
        return self

    def _real_arms(self) -> set[str]:
        return real_columns(self.subjects, [self.subjects.arm, *(one.arm for one in self.analyses.values())])

    def _blind(self) -> Self:
        if not self.dummy_arms:
            return self
        return self.model_copy(update={"subjects": not_making(self.subjects, self._real_arms())})

    @property
    def marks(self) -> Marks:
        return Marks(self.synthetic, self.dummy_arms is not None)

    @property
    def origin(self) -> float:
        """The time of the start day."""
        return self.first_day / DAYS_IN[self.time_unit]

    def paths(self) -> list[str]:
        """The data files, as written in the config, apart from those that cuts bring in."""
        sources = [source for endpoint in self.endpoints.values() for source in endpoint.sources()]
        paths = [*self.subjects.paths(), *(source.path for source in [*sources, *self.intercurrent.values()])]
        return list(dict.fromkeys(filter(None, paths)))

    def intake(self) -> Intake:
        columns = self.analysis.baseline_columns()
        complete = [*columns.modelled, *columns.grouping] if columns.missing == "drop" else []
        return Intake(**{name: getattr(self, name) for name in Reading.model_fields}, complete=complete)

    def scopes(self) -> dict[str, "Scope"]:
        """The study as each analysis sees it: the endpoints, the primary one first, then `analyses`."""
        primary, *secondary = self.endpoints
        scopes: dict[str, dict[str, Any]] = {primary: {"endpoint_name": primary, "role": "primary"}}
        for name in secondary:
            own = self.analysis.model_copy(update={"margin": None})  # it is on the primary endpoint's scale
            scopes[name] = {"endpoint_name": name, "role": self.endpoints[name].role, "analysis": own}
        for name, entry in self.analyses.items():
            arms = entry.model_dump(include={"arm", "reference"}, exclude_none=True)
            narrowed = f"{self.population}, narrowed by {', '.join(entry.where)}" if entry.where else None
            scopes[name] = {
                "endpoint_name": entry.endpoint or primary,
                "role": entry.role,
                "population": entry.population or narrowed or self.population,
                "subjects": self.subjects.model_copy(update=arms),
                "analysis": entry,
            }
        return {name: Scope.model_construct(**dict(self) | own, name=name) for name, own in scopes.items()}

    def by_cut(self) -> dict[str, "Study"]:
        """One study without cuts for each cut. A config without cuts gives itself, named by empty text."""
        blind = self._blind()
        return {name: blind._at(cut) for name, cut in self.cuts.items()} or {"": blind}

    def _at(self, cut: Cut) -> "Study":
        settings = _with_files(self, cut.files).model_dump()
        return Study.model_validate(settings | {"cuts": {}, "cutoff": cut.cutoff or self.cutoff})


def _edition(info: ValidationInfo) -> int:
    """Here and in `_has_arms`, a field is absent if it was refused."""
    return int(info.data.get("edition", 1))


def _has_arms(info: ValidationInfo) -> bool:
    return "subjects" in info.data and info.data["subjects"].arm is not None


def _endpoint_in(edition: int, endpoint: Endpoint) -> Endpoint:
    if not endpoint.has_progression:
        return endpoint
    return endpoint.model_copy(update={"confirmation": with_defaults(endpoint.confirmation, edition)})


def _analysis_in(edition: int, analysis: Analysis, *, has_arms: bool) -> Analysis:
    idle = []
    if not has_arms:
        idle.append("within")
    if not analysis.censoring_covariates:
        idle.append("censoring_model")
    return with_defaults(analysis, edition, but=idle)


def _with_files(value: Any, files: dict[str, str]) -> Any:
    """With the `path` of every section replaced, at any depth. A column or label named path is left alone."""
    if isinstance(value, ConfigSection):
        fields = {name: _with_files(inner, files) for name, inner in value}
        if fields.get("path") in files:
            fields["path"] = files[fields["path"]]
        return value.model_copy(update=fields)
    if isinstance(value, dict):
        return {key: _with_files(inner, files) for key, inner in value.items()}
    return [_with_files(inner, files) for inner in value] if isinstance(value, list) else value


class Scope(Study):
    """`analysis`, `population` and the arms in `subjects` are those of the analysis `name`."""

    name: str
    endpoint_name: str
    role: str

    @property
    def endpoint(self) -> Endpoint:
        return self.endpoints[self.endpoint_name]

    @property
    def named(self) -> NamedAnalysis | None:
        return self.analyses.get(self.name)

    @property
    def components(self) -> list[str]:
        own = list(self.endpoint.components) or [self.endpoint_name]
        return [*own, *under(self.analysis.strategies, "composite")]

    def alone(self) -> Self:
        """Without the other endpoints, whose files need then not be read."""
        return self.model_copy(update={"endpoints": {self.endpoint_name: self.endpoint}})

    def intake(self) -> Intake:
        narrowed: Where = self.named.where if self.named else {}
        return super().intake().model_copy(update={"narrowed": narrowed})
