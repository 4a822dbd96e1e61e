"""The whole config of a study, and the study as each data cut and each analysis sees it."""

from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationError,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from pseudomcf.config.analysis import Analysis
from pseudomcf.config.base import Column, Label, Where
from pseudomcf.config.blinding import columns_read, not_joining, require_unread
from pseudomcf.config.cuts import Cut, in_order, looks_among, settings_at, with_files
from pseudomcf.config.editions import REQUIRED, Edition, default, with_defaults
from pseudomcf.config.endpoints import Endpoint, require_new_components
from pseudomcf.config.folders import folder_names
from pseudomcf.config.limits import MOST_ANALYSES, MOST_CUTS, MOST_ENDPOINTS, at_most
from pseudomcf.config.looks import Spending
from pseudomcf.config.named import NamedAnalysis, require_analysable, with_inherited
from pseudomcf.config.outputs import Outputs
from pseudomcf.config.rehearsal import Rehearsal, require_reference
from pseudomcf.config.sources import Intake, Reading
from pseudomcf.config.strategies import IntercurrentEvents, require_defined, under
from pseudomcf.config.testing import Testing, require_testable
from pseudomcf.config.text import tidy
from pseudomcf.marks import Marks
from pseudomcf.units import DAYS_IN

_SPLIT = "divide them among several configs"

Endpoints = Annotated[
    dict[Column, Endpoint],
    Field(min_length=1),
    at_most(MOST_ENDPOINTS, "endpoints", _SPLIT),
    AfterValidator(folder_names),
]
NamedAnalyses = Annotated[dict[Column, NamedAnalysis], at_most(MOST_ANALYSES, "analyses", _SPLIT)]
Cuts = Annotated[
    dict[Column, Cut],
    at_most(MOST_CUTS, "cuts", _SPLIT),
    AfterValidator(folder_names),
    AfterValidator(in_order),
]


class Study(Reading):
    # A field's validators see only the fields above it, and of those only the ones that were accepted.
    edition: Edition = 1
    study: Label = "Trial"
    population: Label = "All analysed subjects"
    synthetic: bool = False
    output: str = "results"
    labels: dict[Column, Label] = Field(default_factory=dict)
    endpoints: Endpoints
    intercurrent: IntercurrentEvents = Field(default_factory=dict)
    analysis: Analysis
    analyses: NamedAnalyses = Field(default_factory=dict)
    testing: Testing | None = None
    outputs: Outputs = Field(default_factory=dict)
    cuts: Cuts = Field(default_factory=dict)

    @field_validator("endpoints")
    @classmethod
    def _endpoint_defaults(cls, endpoints: dict[str, Endpoint], info: ValidationInfo) -> Any:
        return {name: endpoint.in_edition(_edition(info)) for name, endpoint in endpoints.items()}

    @field_validator("intercurrent")
    @classmethod
    def _intercurrent_defaults(cls, events: IntercurrentEvents, info: ValidationInfo) -> Any:
        return {name: with_defaults(event, _edition(info)) for name, event in events.items()}

    @field_validator("analysis")
    @classmethod
    def _analysis_defaults(cls, analysis: Analysis, info: ValidationInfo) -> Any:
        return analysis.in_edition(_edition(info), has_arms=_has_arms(info))

    @field_validator("analyses")
    @classmethod
    def _named_defaults(cls, analyses: dict[str, NamedAnalysis], info: ValidationInfo) -> Any:
        return {
            name: entry.in_edition(_edition(info), has_arms=_has_arms(info) or entry.arm is not None)
            for name, entry in analyses.items()
        }

    @field_validator("analysis")
    @classmethod
    def _endpoints_agree(cls, analysis: Analysis, info: ValidationInfo) -> Any:
        for name, endpoint in info.data.get("endpoints", {}).items():
            own = _analysis_of(name, endpoint, analysis)
            if "intercurrent" in info.data:
                owner = f" of {name}" if endpoint.analysis else ""
                require_defined(own.strategies, info.data["intercurrent"], owner)
                require_new_components(own.strategies, {name: endpoint}, owner)
        return analysis

    @field_validator("analyses")
    @classmethod
    def _named_strategies_agree(cls, analyses: dict[str, NamedAnalysis], info: ValidationInfo) -> Any:
        if "intercurrent" in info.data and "endpoints" in info.data:
            for name, entry in analyses.items():
                owner = f" of {name}"
                require_defined(entry.strategies, info.data["intercurrent"], owner)
                require_new_components(entry.strategies, entry.analysed(info.data["endpoints"]), owner)
        return analyses

    @field_validator("analyses", mode="before")
    @classmethod
    def _inherit(cls, given: Any, info: ValidationInfo) -> Any:
        if "analysis" not in info.data:
            return {}  # its own problems come first
        if not isinstance(given, dict):
            return given
        endpoints = info.data.get("endpoints", {})
        return {
            name: _inheriting(name, entry, endpoints, info.data["analysis"]) for name, entry in given.items()
        }

    @field_validator("analyses", mode="wrap")
    @classmethod
    def _inherited_tau_is_unset(cls, given: Any, validate: Any) -> Any:
        analyses = validate(given)
        if not analyses:
            return analyses
        for entry, written in zip(analyses.values(), given.values(), strict=False):
            if isinstance(written, dict) and "tau" not in written:
                entry.model_fields_set.discard("tau")
        return analyses

    @field_serializer("analyses", mode="wrap")
    def _inherited_tau_follows_the_cuts(self, analyses: dict[str, NamedAnalysis], dump: Any) -> Any:
        """Where cuts have their own tau, a dump leaves an inherited one out, to be inherited at each cut."""
        dumped = dump(analyses)
        if any(cut.tau for cut in self.cuts.values()):
            for name, entry in dumped.items():
                if "tau" not in analyses[name].model_fields_set:
                    entry.pop("tau", None)
        return dumped

    @field_validator("analyses")
    @classmethod
    def _analyses_agree(cls, analyses: dict[str, NamedAnalysis], info: ValidationInfo) -> Any:
        if "endpoints" in info.data and "subjects" in info.data:
            for name, entry in analyses.items():
                require_analysable(name, entry, info.data["endpoints"], info.data["subjects"])
            folder_names(info.data["endpoints"] | analyses)
        return analyses

    @model_validator(mode="after")
    def _subjects_have_what_is_needed(self) -> Self:
        subjects = self.subjects
        has_cutoff = self.cutoff or any(cut.cutoff for cut in self.cuts.values())
        if has_cutoff and not subjects.start:
            raise ValueError("`cutoff` is a date, so `subjects.start` is needed")
        for name, endpoint in self.endpoints.items():
            if endpoint.components and not endpoint.has_progression and not subjects.end:
                raise ValueError(f"endpoint {name} has components, so `subjects.end` is needed")
            if endpoint.confirmation.impute_withdrawn and not subjects.withdrew:
                raise ValueError(f"endpoint {name} sets `impute_withdrawn`, so `subjects.withdrew` is needed")
        return self

    @model_validator(mode="after")
    def _cuts_replace_known_files(self) -> Self:
        for name, cut in self.cuts.items():
            if unknown := [path for path in cut.files if path not in self.paths()]:
                raise ValueError(
                    f"cut {name} replaces {unknown[0]}, which the config does not read; "
                    f"it reads {', '.join(self.paths())}"
                )
        return self

    @model_validator(mode="after")
    def _primary_has_no_other_role(self) -> Self:
        primary = next(iter(self.endpoints))
        role = self.endpoints[primary].role
        if role != "secondary":
            raise ValueError(
                f"{primary} is the first endpoint, and so the primary one; remove `role: {role}`"
            )
        return self

    @model_validator(mode="after")
    def _can_be_tested(self) -> Self:
        levels = {name: one.analysis.confidence for name, one in self.scopes().items() if one.subjects.arm}
        require_testable(self.testing, levels)
        return self

    @model_validator(mode="after")
    def _looks_go_with_spending(self) -> Self:
        looks = looks_among(self.cuts)
        if looks and not self.spending:
            raise ValueError(
                f"cut {next(iter(looks))} has a `fraction`, which is a share of the level only under "
                "`testing.spending`; set that, such as to obrien_fleming, or remove the fraction"
            )
        is_at_one_cut = "cuts" in self.model_fields_set and not self.cuts  # as `by_cut` leaves it
        if self.spending and not looks and not is_at_one_cut:
            raise ValueError(
                "`testing.spending` spends the level over looks, and there are none; give each of the `cuts` "
                "that is one its planned `fraction` of the final information"
            )
        return self

    @model_validator(mode="after")
    def _joint_fits_keep_their_taus(self) -> Self:
        """That of `analysis` lapses at a cut with one tau. An analysis's own would lose what it asked for."""
        for name, cut in self.cuts.items():
            if cut.tau and len(cut.tau) == 1:
                try:
                    self._at(cut)
                except ValidationError as error:
                    raise ValueError(
                        f"with the `tau` of cut {name}, {error.errors()[0]['ctx']['error']}; give the cut "
                        "another, or give that analysis its own"
                    ) from None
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
        if self.subjects.reference is None:
            raise ValueError(
                "`dummy_arms` stands in for `subjects.arm`, so give that and `subjects.reference` as they "
                "will be after unblinding; the column need not exist yet"
            )
        rehearsal = self._rehearsal()
        named = {
            name: entry.model_copy(update={"where": rehearsal.others(entry.where)})
            for name, entry in self.analyses.items()
        }
        read = columns_read(
            self.intake(), self.edition, self.endpoints, self.intercurrent, self.analysis, named
        )
        require_unread(rehearsal.columns, read)
        for name, scope in self.scopes().items():
            require_reference(scope.intake(), name if scope.named else "`subjects`")
        return self

    def _arm_columns(self) -> list[str | None]:
        return [self.subjects.arm, *(entry.arm for entry in self.analyses.values())]

    def _rehearsal(self) -> Rehearsal:
        assert self.dummy_arms
        return Rehearsal.of(self.dummy_arms, self.subjects, self._arm_columns())

    def _blind(self) -> Self:
        if not self.dummy_arms:
            return self
        return self.model_copy(update={"subjects": not_joining(self.subjects, self._rehearsal().columns)})

    @property
    def marks(self) -> Marks:
        return Marks(self.synthetic, self.dummy_arms is not None)

    @property
    def spending(self) -> Spending | None:
        return self.testing.spending if self.testing else None

    @property
    def is_tested_again(self) -> bool:
        """Several cuts are each tested at the full level."""
        return self.testing is not None and not self.spending and len(self.cuts) > 1

    @property
    def origin(self) -> float:
        """The time of the start day."""
        return self.first_day / DAYS_IN[self.time_unit]

    def paths(self) -> list[str]:
        """The data files, as written in the config, apart from those that cuts bring in."""
        sources = [source for endpoint in self.endpoints.values() for source in endpoint.sources()]
        sources += self.intercurrent.values()
        own_files = [source.path for source in sources if source.path]
        return list(dict.fromkeys([*self.subjects.paths(), *own_files]))

    def _narrowed(self) -> Where:
        return {}

    def intake(self) -> Intake:
        columns = self.analysis.baseline_columns()
        complete = [*columns.modelled, *columns.grouping] if columns.missing == "drop" else []
        reading = {name: getattr(self, name) for name in Reading.model_fields}
        intake = Intake(**reading, complete=complete, narrowed=self._narrowed())
        return self._rehearsal().blind_intake(intake) if self.dummy_arms else intake

    def scopes(self) -> dict[str, "Scope"]:
        """The study as each analysis sees it: the endpoints, the primary one first, then `analyses`."""
        primary, *secondary = self.endpoints
        scopes = [self._endpoint_scope(primary, "primary", self.analysis)]
        without_margin = self.analysis.model_copy(update={"margin": None})  # it is on the primary's scale
        scopes += [
            self._endpoint_scope(name, self.endpoints[name].role, without_margin) for name in secondary
        ]
        for name, entry in self.analyses.items():
            arms = entry.model_dump(include={"arm", "reference"}, exclude_none=True)
            named = self._scope(
                name=name,
                endpoint_name=entry.endpoint or primary,
                role=entry.role,
                population=entry.population_within(self.population),
                subjects=self.subjects.model_copy(update=arms),
                analysis=entry,
            )
            scopes.append(named)
        return {scope.name: scope for scope in scopes}

    def _endpoint_scope(self, name: str, role: str, inherited: Analysis) -> "Scope":
        analysis = _analysis_of(name, self.endpoints[name], inherited)
        analysis = analysis.in_edition(self.edition, has_arms=self.subjects.arm is not None)
        return self._scope(name=name, endpoint_name=name, role=role, analysis=analysis)

    def _scope(self, **own: Any) -> "Scope":
        settings = dict(self) | {"whole_population": self.population} | own
        return Scope.model_construct(study_arm=self.subjects.arm, **settings)

    def by_cut(self) -> dict[str, "Study"]:
        """One study without cuts for each cut. A config without cuts gives itself, named by empty text."""
        blind = self._blind()
        if not self.cuts:
            return {"": blind}
        return {name: blind._at(cut) for name, cut in self.cuts.items()}

    def _at(self, cut: Cut) -> "Study":
        settings = settings_at(self.model_dump(), dict(cut))
        study = with_files(Study.model_validate(settings), cut.files)
        return Study.model_validate(study.model_dump())


def _analysis_of(name: str, endpoint: Endpoint, analysis: Analysis) -> Analysis:
    if endpoint.analysis is None:
        return analysis
    try:
        return endpoint.analysis.applied_to(analysis)
    except ValueError as error:
        raise ValueError(f"with the keys of `endpoints.{name}.analysis`, {error}") from None


def _inheriting(name: str, entry: Any, endpoints: dict[str, Endpoint], analysis: Analysis) -> Any:
    """An entry as it was written, with the settings of its endpoint. Its mistakes are told later."""
    if not isinstance(entry, dict):
        return entry
    chosen = tidy(str(entry.get("endpoint") or next(iter(endpoints), "")))
    if chosen in endpoints:
        analysis = _analysis_of(chosen, endpoints[chosen], analysis)
    return with_inherited(name, entry, analysis)


def _edition(info: ValidationInfo) -> int:
    return int(info.data.get("edition", 1))


def _has_arms(info: ValidationInfo) -> bool:
    return "subjects" in info.data and info.data["subjects"].arm is not None


class Scope(Study):
    """`analysis`, `population` and the arms in `subjects` are those of the analysis `name`."""

    name: str
    endpoint_name: str
    role: str
    study_arm: str | None  # `subjects.arm`, before a named analysis replaced it
    whole_population: str  # before a named analysis narrows it

    @property
    def endpoint(self) -> Endpoint:
        return self.endpoints[self.endpoint_name]

    @property
    def named(self) -> NamedAnalysis | None:
        return self.analyses.get(self.name)

    @property
    def is_tested_over_looks(self) -> bool:
        return self.testing is not None and self.spending is not None and self.name in self.testing.analyses

    @property
    def components(self) -> list[str]:
        own = list(self.endpoint.components) or [self.endpoint_name]
        return [*own, *under(self.analysis.strategies, "composite")]

    def alone(self) -> Self:
        """Without the other endpoints, whose files need then not be read."""
        return self.model_copy(update={"endpoints": {self.endpoint_name: self.endpoint}})

    def _narrowed(self) -> Where:
        return self.named.where if self.named else {}

    def _arm_columns(self) -> list[str | None]:
        return [self.study_arm, *super()._arm_columns()]
