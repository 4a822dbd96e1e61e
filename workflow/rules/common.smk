# Jobs write under WORK/{cut}/{analysis}/, and `publish` moves their public files into the results. A study
# without cuts has the one cut `trial`. An analysis is an endpoint, or an entry of `analyses`.
# Opening the run writes each job's settings file and removes whatever is stale; see docs/pipeline.md.
from pseudomcf.pipeline.snakefile import open_run
from pseudomcf.resources import bundled

RUN = open_run(config, workflow)
WORK = RUN.workspace.work
ENVIRONMENT = str(bundled("envs/environment.yaml"))
FILES = "{input.settings:q} {input:q} -- {output:q}"


wildcard_constraints:
    cut="[^/]+",
    analysis="[^/]+",
    study="[^/]+",
    part="[0-9]+",
    size="[0-9]+",


def planned(names, output=None):
    """The outputs, or the one named, of these rules' jobs for the same cut and analysis.

    Analyses that would ingest or derive the same tables share one job, in the first one's folder.
    """
    if isinstance(names, str):
        names = [names]

    def files(wildcards):
        found = []
        for name in names:
            outputs = getattr(rules, name).output
            patterns = [str(path) for key, path in outputs.items() if output in (None, key)]
            for job in RUN.jobs(name, dict(wildcards.items())):
                found += [pattern.format(**job) for pattern in patterns]
        return found

    return files


def at_looks(reader, name, output=None):
    """As `planned`, but at each look up to the cut of the rule `reader`'s job."""

    def files(wildcards):
        of_rule = planned(name, output)
        return [path for cut in RUN.looks(reader, wildcards.cut) for path in of_rule({"cut": cut})]

    return files


def data_files(name):
    """The trial's own files that the job reads. Their checksums count, and not their times."""
    return lambda wildcards: [ancient(path) for path in RUN.data_files(name, dict(wildcards.items()))]


def logged(command):
    return f"{command} 2>&1 | tee {{log:q}}"


def step(function):
    """The command that calls a function of pseudomcf.steps."""
    return logged(f"{RUN.command(function)} {FILES}")


# What every statistical rule reads.
TRIAL = dict(
    subjects=planned("ingest_subjects", "subjects"),
    covariates=planned("ingest_covariates", "covariates"),
    follow_up=planned("derive", "follow_up"),
    events=planned("derive", "events"),
    not_at_risk=planned("derive", "not_at_risk"),
)
FURTHER = RUN.further
ANALYSES = ["estimate", "pseudo_values", "regress", "compare", "assumptions", *FURTHER]
