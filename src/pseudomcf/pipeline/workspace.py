"""The hidden folder inside the results where jobs keep their output until publication.

work/CUT/ANALYSIS/   the jobs' outputs, and for each job RULE.json (its settings), RULE.receipt and RULE.log
plan.json            the jobs of the latest run
published.json       marks the plan whose output the results folder holds, with the jobs' messages
edited/              results that were changed by hand, and then replaced
"""

import contextlib
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from pseudomcf.errors import RunError
from pseudomcf.pipeline.lock import take_lock
from pseudomcf.pipeline.plan import Job, Plan, serves, without_repeats
from pseudomcf.pipeline.receipts import date_after, remove, sweep
from pseudomcf.store.files import json_bytes, read_json
from pseudomcf.store.manifest import MANIFEST, changed_files, intact_manifest
from pseudomcf.store.software import software

FOLDER = ".pseudomcf"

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

    @property
    def edited(self) -> Path:
        return self.root / "edited"

    @property
    def snakemake_log(self) -> Path:
        return self.root / "snakemake.log"

    def receipt(self, job: str) -> Path:
        return self.work / f"{job}.receipt"

    def log(self, job: str) -> Path:
        return self.work / f"{job}.log"

    def lock(self) -> IO[str]:
        self.root.mkdir(parents=True, exist_ok=True)
        return take_lock(self.root / "lock", self.results)

    def is_published(self, plan: Plan) -> bool:
        manifest = intact_manifest(plan.results / MANIFEST)
        stamp = read_json(self.stamp)
        if manifest is None or stamp is None:
            return False
        if manifest["plan"] != plan.key or stamp.get("plan") != plan.key:
            return False
        # Results that were moved away from their data need a manifest that finds them.
        if manifest["base"] != os.path.relpath(plan.base.resolve(), plan.results.resolve()):
            return False
        return not changed_files(plan.results, manifest["outputs"])

    def blinding_warnings(self, plan: Plan) -> list[str]:
        """A run with dummy arms replaces all results of the real ones, except those that were edited."""
        if not plan.asked["config"].get("dummy_arms"):
            return []
        kept = {path.name for path in self.edited.rglob("*") if path.is_file()}
        if not kept:
            return []
        return [
            f"Warning: `dummy_arms` is on, but {self.edited} keeps edited results of earlier runs "
            f"({', '.join(sorted(kept))}). Any from a run without `dummy_arms` are unblinded: they show the "
            "real arms. Nothing was deleted; move them away before you share the folder."
        ]

    def outline(self) -> dict[str, Any]:
        """The plan as `prepare` stored it."""
        outline = read_json(self.plan_file)
        if outline is None:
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
        sound = sweep(self.work, jobs)
        current = len(sound) == len(jobs) and self.is_published(plan)
        if not current:
            self.stamp.unlink(missing_ok=True)
        stored = read_json(self.plan_file) or {}
        is_stored = all(stored.get(key) == value for key, value in outline.items())
        if not (current and is_stored):
            # New content is what tells Snakemake that a result asked for by its path is out of date.
            self.plan_file.write_bytes(json_bytes(outline | {"planned": time.time()}))
        if current:
            outputs = (self.work / name for receipt in sound.values() for name in receipt["wrote"])
            date_after([self.stamp], [self.plan_file, *outputs])
        return outline

    @contextlib.contextmanager
    def prepared_copy(self, plan: Plan) -> Iterator["Workspace"]:
        """What a run would start from, in a temporary folder, so that inspection changes nothing here."""
        with tempfile.TemporaryDirectory(prefix="pseudomcf-") as folder:
            copy = Workspace.of(Path(folder))
            # No lock is taken. A file that a live run removes meanwhile only makes its job look stale.
            with contextlib.suppress(FileNotFoundError, shutil.Error):
                shutil.copytree(self.root, copy.root, ignore=self._not_copied)
            for path in [copy.root, *copy.root.rglob("*")]:
                if path.exists():  # the original may be read-only
                    path.chmod(0o700)
            copy.prepare(plan)
            yield copy

    def _not_copied(self, folder: str, _names: list[str]) -> list[str]:
        if Path(folder) != self.root:
            return []
        return [self.scratch.name, self.edited.name, *_RETIRED]

    def job_times(self) -> dict[Path, int]:
        """What Snakemake goes by: which of the jobs' files exist, and their times."""
        files = [path for path in self.work.rglob("*") if path.is_file() and path.suffix != ".log"]
        return {path.relative_to(self.work): path.stat().st_mtime_ns for path in files}

    def _write_settings(self, plan: Plan) -> dict[str, dict[str, Any]]:
        """Write each job's RULE.json, and return what the outline holds of the jobs."""
        planned = without_repeats(plan.jobs())
        shared = {equal[0].name: [one.wildcards for one in equal] for equal in planned if equal[0].shared}
        jobs = {}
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
            _write_if_changed(self.work / f"{job.name}.json", json_bytes(order))
            jobs[job.name] = _outline_of(equal, plan.base)
        return jobs


def log_text(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""


def _write_if_changed(path: Path, content: bytes) -> None:
    """An unchanged file keeps its time, by which Snakemake goes."""
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _outline_of(equal: list[Job], base: Path) -> dict[str, Any]:
    """Of a job that runs, which is followed by those that it stands for."""
    job = equal[0]
    # Snakemake fails a job whose input is dated in the future, so it is not told of such a file.
    files = [name for name in job.files if (base / name).stat().st_mtime <= time.time()]
    return {
        "rule": job.rule,
        "title": job.title,
        "serves": [one.wildcards for one in equal],
        "places": [one.place for one in equal],
        "tables": [*job.tables],
        "looks": [*job.looks],
        "further": job.further,
        "files": files,
    }
