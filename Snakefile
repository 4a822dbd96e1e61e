# Analyses config.yaml, or the one file given with --configfile. `pseudomcf run` starts this same workflow, and
# docs/snakemake.md shows how to build on it.


include: "workflow/rules/common.smk"
include: "workflow/rules/ingest.smk"
include: "workflow/rules/derive.smk"
include: "workflow/rules/pseudo_values.smk"
include: "workflow/rules/regress.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/further.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/publish.smk"


rule all:
    """Every result, published."""
    input:
        RUN.workspace.stamp,
