"""Each command loads only the slow libraries that it needs."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("cli.commands", "pandas scipy"),
        ("pipeline.inputs", "matplotlib numba pulp rasterio xarray"),
        ("pipeline.publishing", "h5py matplotlib numba pvlib rasterio xarray"),
    ],
)
def test_slow_libraries_wait_until_they_are_used(module, unwanted):
    code = f"import sys, geoplan.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not set(unwanted.split()) & set(loaded)
