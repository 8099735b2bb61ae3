"""What every benchmark and validation shares."""

import compileall
import functools
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import psutil

from references import outside

RELEASE = "79a7ea1"


class Figure(NamedTuple):
    what: str
    ours: str
    beside: str = ""


class Unmeasured(NamedTuple):
    """Stands for figures that cannot be measured here, with a line for each of their needs."""

    needs: list[str]


def needs(*files, programs=()):
    """Marks a generator of figures that reads these outside files, or runs these programs."""
    if unlisted := [name for name in files if name not in outside.SOURCES]:
        raise LookupError(f"references/outside.csv does not say where {unlisted[0]} is from.")

    def decorate(part):
        @functools.wraps(part)
        def checked(*arguments):
            lacking = [outside.where_from(name) for name in outside.absent(files)]
            lacking += [f"The program `{name}`" for name in programs if not shutil.which(name)]
            return [Unmeasured(lacking)] if lacking else part(*arguments)

        return checked

    return decorate


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_gb: float = float("nan")


def timed(function, repeats=1):
    """The function's result, and the least that one call cost."""
    costs = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        result = function()
        costs.append(Cost(time.perf_counter() - wall, time.process_time() - cpu))
    return result, min(costs, key=lambda cost: cost.wall_s)


def python(*arguments, tree=None):
    """The cost of a fresh Python process. Its memory is the peak of the sum over its workers."""
    wall, before = time.perf_counter(), os.times()
    command = [sys.executable, *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, cwd=tree)
    peak_bytes = 0
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in family))
        except psutil.NoSuchProcess:
            pass
        time.sleep(0.02 if time.perf_counter() - wall < 10 else 0.25)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    after = os.times()
    cpu_s = sum(after[2:4]) - sum(before[2:4])
    return Cost(time.perf_counter() - wall, cpu_s, peak_bytes / 1e9)


def geoplan(*arguments, tree=None):
    """The cost of one command line, from this checkout or from another `tree`."""
    return python("-m", "geoplan", *arguments, tree=tree)


@functools.cache
def _scratch():
    return tempfile.TemporaryDirectory()


def new_folder():
    """It lasts as long as this process."""
    return Path(tempfile.mkdtemp(dir=_scratch().name))


@functools.cache
def released():
    """The first release's tree, with its machine code compiled as that of this one is."""
    tree = unpacked(RELEASE)
    geoplan("demo", "-o", new_folder(), tree=tree)
    return tree


def unpacked(commit):
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tree := new_folder(), filter="data")
    compileall.compile_dir(tree / "geoplan", quiet=1)
    return tree
