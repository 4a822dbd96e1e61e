"""The jobs that analyse a trial. Each gets only the settings that it uses, so that little reruns."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pseudomcf.config.cuts import looks_up_to
from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Scope, Study
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.pipeline.plan import Job, Plan
from pseudomcf.report.catalogue import impossible_outputs
from pseudomcf.report.trial import curves_offers
from pseudomcf.store.files import file_sha256
from pseudomcf.store.manifest import earlier_config, warn_of_other_config

ONLY_CUT = "trial"  # the wildcard of a study without cuts

_NO_LABELS: Any = {"__all__": {"label"}}


def plan_trial(config: Path, output: Path | None = None) -> Plan:
    study = load_config(config, Study)
    base = config.absolute().parent
    problems = [f"{config}: {problem}" for problem in impossible_outputs(study)]
    if problems:
        raise ConfigError(problems)
    cuts = study.by_cut()
    inputs = _checksums(config, [path for cut in cuts.values() for path in cut.paths()])
    record = {
        "config_file": {"path": config.name, "sha256": file_sha256(config)},
        "config": study.model_dump(mode="json"),
        "inputs": inputs,
    }

    def jobs() -> Iterator[Job]:
        for cut, own in cuts.items():
            for job in _cut_jobs(own, cut, inputs, _among_cuts(study, cut)):
                yield _in_cut(job, cut)
        if study.cuts:
            tables = ["sequential"] if study.spending else []
            yield Job("overview", {}, "compare the cuts", {"study": _shown(study)}, tables=tables)

    results = (output or base / study.output).absolute()
    earlier_config(results, "endpoints", "run")  # refuses another command's results
    return Plan(results, base, record, jobs, warn_of_other_config(results, config))


def _in_cut(job: Job, cut: str) -> Job:
    """`cut` is empty for a study without cuts, whose results then have no folder for it."""
    return replace(
        job,
        wildcards={"cut": cut or ONLY_CUT, **job.wildcards},
        title=f"{job.title} ({cut})" if cut else job.title,
        place="/".join(filter(None, [cut, *job.wildcards.values()])),
    )


def _checksums(config: Path, paths: Iterable[str]) -> dict[str, str]:
    found = {path: file_sha256(config.parent / path) for path in dict.fromkeys(paths)}
    missing = [path for path, checksum in found.items() if not checksum]
    if missing:
        raise DataError(
            f"{config}: there is no file {path} (paths start from {config.absolute().parent})."
            for path in missing
        )
    return {path: checksum for path, checksum in found.items() if checksum}


def _shown(study: Study) -> dict[str, Any]:
    """Where the results go must not show in them, and only the report needs `outputs`."""
    return study.model_dump(mode="json", exclude={"output", "outputs"})


def _among_cuts(study: Study, cut: str) -> dict[str, Any]:
    """What a cut's decisions need to know of the other cuts. It names no later one, so adding one is free."""
    looks = {name: look.model_dump(mode="json") for name, look in looks_up_to(study.cuts, cut).items()}
    return {"looks": looks, "is_tested_again": study.is_tested_again}


def _cut_jobs(
    study: Study, cut: str, checksums: Mapping[str, str], among_cuts: dict[str, Any]
) -> Iterator[Job]:
    shown = {"study": _shown(study), "cut": cut}
    for name, scope in study.scopes().items():
        yield from _data_jobs(scope, checksums)
        yield from _analysis_jobs(scope, shown | {"analysis": name})
    yield Job("review", {}, "gather the data review", shown, tables=["data_review"])
    looks = among_cuts["looks"]
    settings = shown | {"looks": looks}
    yield Job("summarise", {}, "summarise the analyses", settings, tables=["summary"], looks=list(looks))
    inputs = {path: checksums[path] for path in study.paths()}
    whole = _shown(study) | study.model_dump(mode="json", include={"outputs"})
    settings = shown | among_cuts | {"study": whole, "inputs": inputs}
    yield Job("report", {}, "write the report", settings, looks=list(looks))


def _data_jobs(scope: Scope, checksums: Mapping[str, str]) -> Iterator[Job]:
    """Their settings leave out labels, so that a new label neither reads nor derives anything again."""
    name = scope.name
    intake = scope.intake().model_dump(mode="json", exclude={"subjects": {"terminal": {"label"}}})

    def job(rule: str, title: str, settings: dict[str, Any], paths: Iterable[str | None] = ()) -> Job:
        files = {path: checksums[path] for path in (*scope.subjects.paths(), *paths) if path}
        return Job(rule, {"analysis": name}, title, {"intake": intake, **settings}, files=files, shared=True)

    of_name = f" of {name}" if scope.named else ""
    seeds = {"dummy_arms": scope.dummy_arms.seed} if scope.dummy_arms else {}
    subjects = job("ingest_subjects", f"read the subjects{of_name}", {})
    yield replace(subjects, tables=["dropped", "later_arms"], seeds=seeds)

    columns = scope.analysis.baseline_columns().model_dump(mode="json")
    covariates = job("ingest_covariates", f"read the covariates{of_name}", {"columns": columns})
    yield replace(covariates, tables=["input_labels"])

    endpoint = _endpoint_settings(scope)
    paths = [source.path for source in (*scope.endpoint.sources(), *scope.intercurrent.values())]
    yield job("ingest_endpoint", f"read the data of {name}", endpoint, paths)

    strategies = scope.analysis.strategies
    derivation = {"name": scope.endpoint_name, "origin": scope.origin, **endpoint, "strategies": strategies}
    tables = ["follow_up", "events"]
    if scope.intercurrent:
        tables.append("intercurrent_events")
    if scope.endpoint.suspends_risk:
        tables.append("not_at_risk")
    yield replace(job("derive", f"derive the events of {name}", derivation, paths), tables=tables)

    if scope.endpoint.has_progression or strategies:
        primary = {key: getattr(scope.analysis, key) for key in ("estimand", "link", "confidence")}
        primary |= {"tau": scope.analysis.tau[0], "time_unit": scope.time_unit}
        settings = derivation | {"primary": primary}
        check = job("check_follow_up", f"check the follow-up of {name}", settings, paths)
        yield replace(check, tables=["check_follow_up_review"])


def _endpoint_settings(scope: Scope) -> dict[str, Any]:
    only_shown: Any = {
        "label": True,
        "unit": True,
        "role": True,
        "analysis": True,
        "details": True,
        "components": _NO_LABELS,
    }
    endpoint = scope.endpoint.model_dump(mode="json", exclude=only_shown)
    events = scope.model_dump(mode="json", include={"intercurrent"}, exclude={"intercurrent": _NO_LABELS})
    return {"endpoint": endpoint, "intercurrent": events["intercurrent"]}


def _optional_figures(scope: Scope) -> dict[str, str]:
    """A named analysis draws its curves if `outputs` asks for them. Titles are left out, to redraw less."""
    curves = f"{scope.name}/{curves_offers.MCF.name}"
    is_asked_for = any(output.name == curves for output in scope.outputs.values())
    return {"Figure 1": curves} if scope.named and is_asked_for else {}


def _analysis_jobs(scope: Scope, shown: dict[str, Any]) -> Iterator[Job]:
    from pseudomcf.analyses.registry import CORE, MODULES, wanted_by  # slow, and only for a run

    name = scope.name
    is_primary = scope.role == "primary"

    def job(rule: str, title: str, settings: dict[str, Any]) -> Job:
        return Job(rule, {"analysis": name}, f"{title} {name}", settings, optional=not is_primary)

    wanted = wanted_by(scope)
    prefix = "" if is_primary else f"{name}."
    for rule, own in wanted.items():
        module = MODULES[rule]
        settings = {
            "components": scope.components,
            "time_unit": scope.time_unit,
            "analysis": own.model_dump(mode="json"),
        }
        seeds = {prefix + use: seed for use, seed in own.seeds.items()}
        planned = job(rule, module.TITLE, settings)
        yield replace(planned, tables=[*module.TABLES], seeds=seeds, further=rule not in CORE)
    study = shown["study"] | {"outputs": _optional_figures(scope)}
    yield job("figures", "draw the figures of", shown | {"study": study})
    yield job("datasets", "write the data sets of", shown)
