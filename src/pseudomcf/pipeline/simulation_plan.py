"""The jobs of the simulation studies, and of a sample-size calculation."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pseudomcf.config.loader import load_config
from pseudomcf.config.simulation import PowerPlan
from pseudomcf.errors import RunError
from pseudomcf.pipeline.plan import Job, Plan
from pseudomcf.simulate.catalogue import selected
from pseudomcf.simulate.scenarios import Chunk, SimulationStudy, load_study
from pseudomcf.store.files import file_sha256
from pseudomcf.store.manifest import earlier_config, warn_of_other_config

# Some ten seconds of work: long against the start of a job, and little to lose to an interruption.
_SUBJECTS_PER_JOB = 8_000_000


def plan_simulation(choices: Sequence[str], output: Path, seed: int, quick: bool) -> Plan:
    """Studies that `output` already holds stay in the plan, so that publishing does not remove them."""
    earlier = earlier_config(output, "studies", "simulate")
    if earlier and (earlier["seed"], earlier["quick"]) != (seed, quick):
        speed = "with --quick" if earlier["quick"] else "without --quick"
        flags = f"--seed {earlier['seed']}, {speed}"
        raise RunError(f"{output} holds studies run with {flags}. Use the same settings, or another folder.")
    names = selected([*choices, *earlier.get("studies", [])])
    config = {"studies": names, "seed": seed, "quick": quick}
    record = {"config": config, "seeds": {"simulation": seed}}

    def jobs() -> Iterator[Job]:
        for name in names:
            parts = list(_parts(load_study(name), quick))
            for number, part in enumerate(parts, start=1):
                title = f"simulate {name}, part {number} of {len(parts)}"
                settings = {"study": name, "seed": seed, "chunks": part}
                yield Job("simulate_trials", {"study": name, "part": str(number)}, title, settings)
            settings = {"study": name, "parts": len(parts)}
            yield Job("simulate_summary", {"study": name}, f"summarise {name}", settings, place=name)
        yield Job("simulate_report", {}, "write the report", config)

    return Plan(output.absolute(), output.absolute(), record, jobs)


def _parts(study: SimulationStudy, quick: bool) -> Iterator[list[Chunk]]:
    """The chunks of each job."""
    part = []
    work = 0.0
    for chunk in study.chunks(quick):
        part.append(chunk)
        work += study.cost * chunk.replicates * study.scenarios[chunk.scenario].subjects
        if work >= _SUBJECTS_PER_JOB:
            yield part
            part = []
            work = 0.0
    if part:
        yield part


def plan_power(config: Path, output: Path | None = None) -> Plan:
    settings = load_config(config, PowerPlan)
    base = config.absolute().parent
    results = (output or base / settings.output).absolute()
    earlier_config(results, "target_power", "power")  # refuses another command's results
    record = {
        "config_file": {"path": config.name, "sha256": file_sha256(config)},
        "config": settings.model_dump(mode="json"),
        "seeds": {"simulation": settings.seed},
    }

    def jobs() -> Iterator[Job]:
        shared = settings.model_dump(mode="json", exclude={"output", "subjects", "target_power"})
        for size in sorted(settings.subjects):
            title = f"simulate trials of {size} subjects"
            yield Job("power_trials", {"size": str(size)}, title, shared | {"subjects": [size]})
        shown = settings.model_dump(mode="json", exclude={"output"})
        yield Job("power_report", {}, "find the sample size", shown)

    return Plan(results, base, record, jobs, warn_of_other_config(results, config))
