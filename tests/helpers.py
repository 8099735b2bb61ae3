"""Small studies, the command line and processes, for the tests that use geoplan whole."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from hashlib import sha256

import psutil
import pytest

from geoplan import cli

GEOPLAN = [sys.executable, "-m", "geoplan"]


def line_file(folder, east=5.5, name="Valley line"):
    """A line along 45° N from 4° E: 118 km and three sections by default."""
    geometry = {"type": "LineString", "coordinates": [[4, 45], [(4 + east) / 2, 45], [east, 45]]}
    feature = {"type": "Feature", "properties": {"name": name}, "geometry": geometry}
    path = folder / "line.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return path


def exit_status(*arguments):
    """Run the command line in this process."""
    with pytest.raises(SystemExit) as stop:
        cli.main([str(argument) for argument in arguments])
    return stop.value.code


def wait_for(condition, seconds=300):
    """The condition's first true value. The limit only ends a test that hangs."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


@contextmanager
def started(command, **options):
    """A process that ends, with its children, when the block does."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    with psutil.Popen([str(part) for part in command], **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                children = process.children(recursive=True)
                process.kill()
                for child in psutil.wait_procs(children, timeout=0)[1]:
                    child.kill()


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def figures(plan):
    """All of a plan that must not depend on how it was run."""
    summary = {key: value for key, value in plan.summary.items() if key != "provenance"}
    tables = {name: table.to_csv() for name, table in plan.tables.items()}
    with plan.timeseries as hourly:
        series = {
            name: sha256(values.values.tobytes()).hexdigest()
            for name, values in hourly.data_vars.items()
        }
    return json.dumps(summary, sort_keys=True), tables, series
