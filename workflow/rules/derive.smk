rule derive:
    """Each subject's follow-up and events, by the endpoint's rules and the strategies for intercurrent events."""
    input:
        subjects=planned("ingest_subjects", "subjects"),
        rows=planned("ingest_endpoint"),
        settings=WORK / "{cut}/{analysis}/derive.json",
    output:
        follow_up=WORK / "{cut}/{analysis}/follow_up.parquet",
        events=WORK / "{cut}/{analysis}/events.parquet",
        intercurrent_events=WORK / "{cut}/{analysis}/intercurrent_events.parquet",
        not_at_risk=WORK / "{cut}/{analysis}/not_at_risk.parquet",
        review=WORK / "{cut}/{analysis}/derive_review.parquet",
    log:
        WORK / "{cut}/{analysis}/derive.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
    shell:
        step("derive.derive")


rule check_follow_up:
    """Warnings of an estimate that depends on how progression or an intercurrent event ends follow-up."""
    input:
        subjects=planned("ingest_subjects", "subjects"),
        rows=planned("ingest_endpoint"),
        follow_up=planned("derive", "follow_up"),
        events=planned("derive", "events"),
        settings=WORK / "{cut}/{analysis}/check_follow_up.json",
    output:
        review=WORK / "{cut}/{analysis}/check_follow_up_review.parquet",
    log:
        WORK / "{cut}/{analysis}/check_follow_up.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
    shell:
        step("derive.check_follow_up")
