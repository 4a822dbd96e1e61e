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

    def files(wildcards):
        return [
            str(path).format(**job)
            for name in ([names] if isinstance(names, str) else names)
            for job in RUN.jobs(name, dict(wildcards.items()))
            for key, path in getattr(rules, name).output.items()
            if output in (None, key)
        ]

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
)
FURTHER = RUN.further
ANALYSES = ["estimate", "pseudo_values", "regress", "compare", "assumptions", *FURTHER]
