"""Why a run failed: in the jobs' own words, or else as far as the disk and Snakemake's log tell."""

import re
import resource
import shutil
from pathlib import Path

from pseudomcf.pipeline.faults import FILE_SIZE_REMEDY
from pseudomcf.pipeline.progress import PROGRESS_LINE, Titles
from pseudomcf.pipeline.workspace import Workspace, log_text

_RULE_ERROR = re.compile(r"^Error in rule .*\n(?: .*\n)*", re.MULTILINE)
_LEAST_FREE_BYTES = 2**20
_LAST_LINES = 25


def causes_of_failure(titles: Titles, workspace: Workspace) -> list[str]:
    return _told_by_jobs(titles, workspace) or [_untold_cause(workspace)]


def _told_by_jobs(titles: Titles, workspace: Workspace) -> list[str]:
    """Jobs that failed for the same reason share one message."""
    unfinished = {name: title for name, title in titles.items() if not workspace.receipt(name).exists()}
    if not unfinished:
        unfinished = {"publish": "publish the results"}
    by_cause: dict[str, list[str]] = {}
    for name, title in unfinished.items():
        log = log_text(workspace.log(name))
        cause = PROGRESS_LINE.sub("", log).strip()
        if cause:
            by_cause.setdefault(cause, []).append(title)
    return [f"Could not {', nor '.join(steps)}:\n{cause}" for cause, steps in by_cause.items()]


def _untold_cause(workspace: Workspace) -> str:
    path = workspace.snakemake_log
    log = log_text(path)
    # A full disk leaves no room for the logs that would say so. If Snakemake has since freed some space,
    # only the system's own words in its log show it.
    if shutil.disk_usage(workspace.root).free < _LEAST_FREE_BYTES or "No space left" in log:
        return f"The disk that holds {workspace.results} is full. Free some space, and run again."
    size_limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    if _has_reached(path, size_limit):
        return f"{path} has reached the limit of {size_limit} bytes. {FILE_SIZE_REMEDY}"
    # A job that a cluster ended, as for want of memory or time, says nothing in its own log.
    first_error = _RULE_ERROR.search(log)
    if first_error:
        return f"Snakemake failed. From {path}:\n{first_error[0].rstrip()}"
    ending = "\n".join(log.splitlines()[-_LAST_LINES:])
    if ending:
        return f"Snakemake failed. The end of {path}:\n{ending}"
    return "Snakemake failed."


def _has_reached(path: Path, size_limit: int) -> bool:
    if size_limit == resource.RLIM_INFINITY or not path.exists():
        return False
    return path.stat().st_size >= size_limit
