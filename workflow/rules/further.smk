# A rule for each other module of pseudomcf/analyses that the config asks for, such as `subgroups`, `resample`
# or `survival`. Its outputs are the module's TABLES.
for name in FURTHER:

    rule:
        """A further analysis of the trial."""
        name:
            name
        input:
            **TRIAL,
            settings=WORK / "{cut}/{analysis}" / f"{name}.json",
        output:
            **{table: WORK / "{cut}/{analysis}" / f"{table}.parquet" for table in RUN.tables[name]},
            review=WORK / "{cut}/{analysis}" / f"{name}_review.parquet",
        log:
            WORK / "{cut}/{analysis}" / f"{name}.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=2000,
        shell:
            step("analyse.run")
