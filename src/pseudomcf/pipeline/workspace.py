"""The hidden folder inside the results where jobs keep their output until publication.

work/CUT/ANALYSIS/   the jobs' outputs, and for each job RULE.json (its settings), RULE.receipt and RULE.log
plan.json            the jobs of the latest run
published.json       marks the plan whose output the results folder holds, with the jobs' messages
"""

import fcntl
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from pseudomcf.errors import RunError
from pseudomcf.pipeline.files import json_bytes, read_json
from pseudomcf.pipeline.manifest import MANIFEST, changed_files, intact_manifest
from pseudomcf.pipeline.plan import Plan, serves, without_repeats
from pseudomcf.pipeline.receipts import date_after, remove, sweep
from pseudomcf.pipeline.software import software

FOLDER = ".pseudomcf"

# A run that was just killed needs a moment to let go of the lock.
_LOCK_PATIENCE = 1.0

# Where releases with a job for each checksum kept their intermediates.
_RETIRED = ("built", "jobs", "logs", "published")


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def of(cls, results: Path) -> "Workspace":
        return cls(results.resolve() / FOLDER)

    @property
    def results(self) -> Path:
        return self.root.parent

    @property
    def work(self) -> Path:
        return self.root / "work"

    @property
    def scratch(self) -> Path:
        return self.root / "scratch"

    @property
    def plan_file(self) -> Path:
        return self.root / "plan.json"

    @property
    def stamp(self) -> Path:
        return self.root / "published.json"

    def receipt(self, job: str) -> Path:
        return self.work / f"{job}.receipt"

    def log(self, job: str) -> Path:
        return self.work / f"{job}.log"

    def lock(self) -> IO[str]:
        """Hold the results until the returned file is closed. The system lets go when the process dies."""
        self.root.mkdir(parents=True, exist_ok=True)
        file = (self.root / "lock").open("a")
        deadline = time.monotonic() + _LOCK_PATIENCE
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() > deadline:
                    file.close()
                    raise RunError(
                        f"Another run is already working in {self.results}. Wait for it, or use --output."
                    ) from None
                time.sleep(0.05)
            else:
                return file

    def is_published(self, plan: Plan) -> bool:
        manifest = intact_manifest(self.results / MANIFEST)
        return (
            manifest is not None
            and manifest["plan"] == plan.key == (read_json(self.stamp) or {}).get("plan")
            and not changed_files(self.results, manifest["outputs"])
        )

    def outline(self) -> dict[str, Any]:
        """The plan as `prepare` stored it."""
        if (outline := read_json(self.plan_file)) is None:
            raise RunError(f"{self.plan_file} is missing or damaged; run again.")
        return outline

    def prepare(self, plan: Plan) -> dict[str, Any]:
        """Under the lock, write the jobs' settings and remove what is stale. Returns the outline."""
        for warning in plan.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
        for name in ("scratch", *_RETIRED):
            remove(self.root / name)
        jobs = self._write_settings(plan)
        base = os.path.relpath(plan.base.resolve(), self.root)
        outline = {"key": plan.key, "record": plan.record, "base": base, "jobs": jobs}
        sound = sweep(self.work, {name: [plan.base / f for f in job["files"]] for name, job in jobs.items()})
        same = (read_json(self.plan_file) or {}).items() >= outline.items()
        if same and len(sound) == len(jobs) and self.is_published(plan):
            outputs = (self.work / name for receipt in sound.values() for name in receipt["wrote"])
            date_after([self.stamp], [self.plan_file, *outputs])
        else:
            self.stamp.unlink(missing_ok=True)
            # New content is what tells Snakemake that a result asked for by its path is out of date.
            self.plan_file.write_bytes(json_bytes(outline | {"planned": time.time()}))
        return outline

    def _write_settings(self, plan: Plan) -> dict[str, dict[str, Any]]:
        planned, jobs = without_repeats(plan.jobs()), {}
        shared = {equal[0].name: [one.wildcards for one in equal] for equal in planned if equal[0].shared}
        for equal in planned:
            job = equal[0]
            # A job that comes to read another's shared tables is stale, though neither has changed.
            reads = [name for name, served in shared.items() if serves(served, job.wildcards)]
            order = {
                "settings": job.settings,
                "files": job.files,
                "optional": job.optional,
                "shared": reads,
                "software": software(),
            }
            path, content = self.work / f"{job.name}.json", json_bytes(order)
            if not path.is_file() or path.read_bytes() != content:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
            # Snakemake fails a job whose input is dated in the future, so it is not told of such a file.
            files = [name for name in job.files if (plan.base / name).stat().st_mtime <= time.time()]
            jobs[job.name] = {
                "rule": job.rule,
                "title": job.title,
                "serves": [one.wildcards for one in equal],
                "places": [one.place for one in equal],
                "tables": [*job.tables],
                "further": job.further,
                "files": files,
            }
        return jobs
