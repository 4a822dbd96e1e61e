rule publish:
    """Move every job's public files into the results folder together, and write the manifest."""
    input:
        reports=planned(["report", "overview", "simulate_report", "power_report"]),
        datasets=planned("datasets"),
        plan=RUN.workspace.plan_file,
    output:
        stamp=RUN.workspace.stamp,
    log:
        WORK / "publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    shell:
        logged(RUN.command("publish"))


rule result:
    """A published file, asked for by its path. `update` keeps Snakemake from removing it first."""
    input:
        stamp=RUN.workspace.stamp,
        plan=RUN.workspace.plan_file,
    output:
        update(RUN.results / "{result}"),
    log:
        WORK / "asked/{result}.log",
    wildcard_constraints:
        result=RUN.result_pattern,
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        logged("test -e {output:q} || (echo This config gives no {output:q}.; false)")
