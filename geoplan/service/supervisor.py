"""Starts waiting jobs, holds them to their limits, and records how they ended."""

import logging
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from geoplan.service.config import Config
from geoplan.service.job import Order, kill_family
from geoplan.service.store import ACTIVE, Run, RunFolder, Store

DISK_FULL = "The server's disk is full.\nDelete some runs or free space, and try again."

_POLL_S = 0.25
_FULL_BYTES = 10**6
_RESUME = "Start it again: the work done so far is kept."

# A second fence behind the readers, which each open only their own formats.
_NO_INDIRECT_SOURCES = {
    "GDAL_SKIP": "VRT,GTI,WMS,WMTS,WCS,HTTP,STACIT,STACTA,OGR_VRT,WFS,OAPIF,GDALG",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "PROJ_NETWORK": "OFF",
}


@dataclass
class _Job:
    process: psutil.Popen
    only_check: bool
    started_s: float
    stopped_because: str | None = None


class Supervisor:
    def __init__(self, config: Config, store: Store) -> None:
        self._config = config
        self._store = store
        self._jobs: dict[str, _Job] = {}
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def open(self) -> None:
        """Runs that were working when the last server stopped are first in line."""
        self._store.clear_leftovers()
        self._thread.start()

    def close(self) -> None:
        """Stop the jobs and leave their state, so that the next server carries on."""
        self._closing.set()
        self._thread.join()
        for run_id in list(self._jobs):
            self._end(run_id)

    def cancel(self, run_id: str) -> bool:
        with self._lock:
            cancelled = self._store.move(run_id, ACTIVE, "cancelled")
            self._end(run_id)
        return cancelled

    def _watch(self) -> None:
        while not self._closing.wait(_POLL_S):
            try:
                with self._lock:
                    for run_id, job in list(self._jobs.items()):
                        self._look_after(run_id, job)
                    self._start_waiting()
            except Exception:
                # Such as a full disk. The same step is tried again.
                logging.getLogger("geoplan").exception("The queue could not move on.")
                self._closing.wait(5)

    def _start_waiting(self) -> None:
        for run in sorted(self._store.in_line(), key=lambda run: run.state != "running"):
            only_check = run.state == "checking"
            busy = sum(job.only_check == only_check for job in self._jobs.values())
            if run.id not in self._jobs and busy < (1 if only_check else self._config.limits.jobs):
                self._start(run, only_check)

    def _start(self, run: Run, only_check: bool) -> None:
        config, folder = self._config, self._store.folder(run.id)
        if not folder.study.is_file():
            self._store.move(run.id, ACTIVE, "failed", "Its files are gone.\nDelete this run.")
            return
        folder.error.unlink(missing_ok=True)
        folder.progress.unlink(missing_ok=True)
        order = Order(
            folder=folder.path,
            cache=config.data / "cache",
            only_check=only_check,
            max_sections=config.limits.sections,
            workers=config.workers,
            scheduler=config.scheduler,
        )
        self._store.move(run.id, ["queued"], "running")
        environment = {k: v for k, v in os.environ.items() if k != "GEOPLAN_TOKEN"}
        with folder.log.open("wb") as log:
            process = psutil.Popen(
                [sys.executable, "-P", "-m", "geoplan.service.job", order.model_dump_json()],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=environment | _NO_INDIRECT_SOURCES,
                start_new_session=True,
            )
        self._jobs[run.id] = _Job(process, only_check, time.monotonic())

    def _look_after(self, run_id: str, job: _Job) -> None:
        status = job.process.poll()
        if status is None:
            job.stopped_because = job.stopped_because or self._limit_passed(job)
            if job.stopped_because:
                kill_family(job.process)
            return
        if status == 0:
            self._store.move(run_id, ACTIVE, "checked" if job.only_check else "done")
        else:
            reason = job.stopped_because or _reason(status, self._store.folder(run_id))
            self._store.move(run_id, ACTIVE, "failed", reason)
        self._end(run_id)

    def _limit_passed(self, job: _Job) -> str | None:
        limits = self._config.limits
        if time.monotonic() - job.started_s > limits.job_hours * 3600:
            return f"The job passed its time limit of {limits.job_hours:g} hours.\n{_RESUME}"
        with suppress(psutil.NoSuchProcess):
            family = [job.process, *job.process.children(recursive=True)]
            if sum(member.memory_info().rss for member in family) > limits.job_memory_gb * 1e9:
                return (
                    f"The job passed its memory limit of {limits.job_memory_gb:g} GB."
                    "\nPlan a part of the network, or raise the server's limit."
                )
        return None

    def _end(self, run_id: str) -> None:
        if job := self._jobs.pop(run_id, None):
            if job.process.poll() is None:
                kill_family(job.process)
            job.process.communicate()


def _reason(status: int, folder: RunFolder) -> str:
    if folder.error.is_file():
        return folder.error.read_text(encoding="utf-8")
    if status < 0:
        return f"The job was killed (signal {-status}), perhaps for lack of memory.\n{_RESUME}"
    log = folder.log.read_bytes() if folder.log.is_file() else b""
    if b"No space left" in log or shutil.disk_usage(folder.path.parent).free < _FULL_BYTES:
        return DISK_FULL
    return (
        "The job stopped on a fault in geoplan, not in your files."
        f"\nThe server's keeper finds the details in runs/{folder.path.name}/{folder.log.name}."
    )
