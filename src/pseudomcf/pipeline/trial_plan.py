"""The jobs that analyse a trial. Each gets only the settings that it uses, so that little reruns."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Scope, Study
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.pipeline.plan import Job, Plan
from pseudomcf.report.catalogue import impossible_outputs
from pseudomcf.store.files import file_sha256
from pseudomcf.store.manifest import earlier_config, warn_of_other_config

ONLY_CUT = "trial"  # the wildcard of a study without cuts

_NO_LABELS: Any = {"__all__": {"label"}}


def plan_trial(config: Path, output: Path | None = None) -> Plan:
    study, base = load_config(config, Study), config.absolute().parent
    if problems := [f"{config}: {problem}" for problem in impossible_outputs(study)]:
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
            for job in _cut_jobs(own, cut, inputs):
                yield replace(
                    job,
                    wildcards={"cut": cut or ONLY_CUT, **job.wildcards},
                    title=f"{job.title} ({cut})" if cut else job.title,
                    place="/".join(filter(None, [cut, *job.wildcards.values()])),
                )
        if study.cuts:
            yield Job("overview", {}, "compare the cuts", {"study": _shown(study)})

    results = (output or base / study.output).absolute()
    earlier_config(results, "endpoints", "run")
    return Plan(results, base, record, jobs, warn_of_other_config(results, config))


def _checksums(config: Path, paths: Iterable[str]) -> dict[str, str]:
    found = {path: file_sha256(config.parent / path) for path in dict.fromkeys(paths)}
    if missing := [path for path, checksum in found.items() if not checksum]:
        raise DataError(
            f"{config}: there is no file {path} (paths start from {config.absolute().parent})."
            for path in missing
        )
    return {path: checksum for path, checksum in found.items() if checksum}


def _shown(study: Study) -> dict[str, Any]:
    """Where the results go must not show in them, and only the report needs `outputs`."""
    return study.model_dump(mode="json", exclude={"output", "outputs"})


def _cut_jobs(study: Study, cut: str, checksums: Mapping[str, str]) -> Iterator[Job]:
    shown = {"study": _shown(study), "cut": cut}
    for name, scope in study.scopes().items():
        yield from _data_jobs(scope, checksums)
        yield from _analysis_jobs(scope, shown | {"analysis": name})
    yield Job("review", {}, "gather the data review", shown, tables=["data_review"])
    yield Job("summarise", {}, "summarise the analyses", shown, tables=["summary"])
    inputs = {path: checksums[path] for path in study.paths()}
    whole = _shown(study) | study.model_dump(mode="json", include={"outputs"})
    yield Job("report", {}, "write the report", shown | {"study": whole, "inputs": inputs})


def _data_jobs(scope: Scope, checksums: Mapping[str, str]) -> Iterator[Job]:
    name, wildcards = scope.name, {"analysis": scope.name}
    intake = {"intake": scope.intake().model_dump(mode="json", exclude={"subjects": {"terminal": {"label"}}})}
    columns = {"columns": scope.analysis.baseline_columns().model_dump(mode="json")}
    unlabelled: Any = {"label": True, "role": True, "components": _NO_LABELS}
    endpoint = {"endpoint": scope.endpoint.model_dump(mode="json", exclude=unlabelled)}
    endpoint |= scope.model_dump(mode="json", include={"intercurrent"}, exclude={"intercurrent": _NO_LABELS})

    def job(rule: str, title: str, settings: dict[str, Any], *paths: str | None) -> Job:
        files = {path: checksums[path] for path in (*scope.subjects.paths(), *paths) if path}
        return Job(rule, wildcards, title, intake | settings, files=files, shared=True)

    of_name = f" of {name}" if scope.named else ""
    seeds = {"dummy_arms": scope.dummy_arms.seed} if scope.dummy_arms else {}
    yield replace(job("ingest_subjects", f"read the subjects{of_name}", {}), tables=["dropped"], seeds=seeds)
    yield job("ingest_covariates", f"read the covariates{of_name}", columns)
    paths = [source.path for source in (*scope.endpoint.sources(), *scope.intercurrent.values())]
    yield job("ingest_endpoint", f"read the data of {name}", endpoint, *paths)
    settings = {"name": scope.endpoint_name, "origin": scope.origin} | endpoint
    settings |= {"strategies": scope.analysis.strategies}
    derive = job("derive", f"derive the events of {name}", settings, *paths)
    yield replace(derive, tables=["follow_up", "events", *["intercurrent_events"] * bool(scope.intercurrent)])
    if scope.endpoint.has_progression or scope.analysis.strategies:
        primary = scope.analysis.model_dump(include={"estimand", "link", "confidence"})
        settings = settings | {"primary": primary | {"tau": scope.analysis.tau[0]}}
        check = job("check_follow_up", f"check the follow-up of {name}", settings, *paths)
        yield replace(check, tables=["check_follow_up_review"])


def _analysis_jobs(scope: Scope, shown: dict[str, Any]) -> Iterator[Job]:
    from pseudomcf.analyses.registry import CORE, MODULES, wanted_by  # slow, and only for a run

    name, wanted = scope.name, wanted_by(scope)

    def job(rule: str, title: str, settings: dict[str, Any]) -> Job:
        return Job(rule, {"analysis": name}, f"{title} {name}", settings, optional=scope.role != "primary")

    prefix = "" if scope.role == "primary" else f"{name}."
    for rule, own in wanted.items():
        module = MODULES[rule]
        settings = {"components": scope.components, "analysis": own.model_dump(mode="json")}
        seeds = {prefix + use: seed for use, seed in own.seeds.items()}
        planned = job(rule, module.TITLE, settings)
        yield replace(planned, tables=[*module.TABLES], seeds=seeds, further=rule not in CORE)
    if not scope.named or wanted.keys() - set(CORE):
        yield job("figures", "draw the figures of", shown)
    yield job("datasets", "write the data sets of", shown)
