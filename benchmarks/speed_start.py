"""A first answer.

Each is one `geoplan` command in a fresh process on all cores, with every output written. The first
time, numba compiles. The first release sized PV and storage but did not appraise them over a year.
"""

import os
from pathlib import Path
from unittest import mock

from benchmarks.measure import RELEASE, Figure, geoplan, needs, new_folder, unpacked

COLUMNS = ("Figure", "geoplan", "The first release")
LINE = "data/examples/urumqi-hami.toml"


@needs(programs=["git"])
def figures():
    trees = Path(__file__).parents[1], unpacked(RELEASE)
    # An empty cache of machine code, so that the first run is that of a new installation.
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(new_folder())):
        for what, command in (
            ("`geoplan demo`, the first time", lambda: ("demo", "-o", new_folder())),
            ("`geoplan demo`, later", lambda: ("demo", "-o", new_folder())),
            ("`geoplan check` on its line", lambda: ("check", LINE)),
        ):
            costs = (geoplan(*command(), tree=tree) for tree in trees)
            yield Figure(what, *(f"{c.wall_s:.1f} s ({c.cpu_s:.1f} s of CPU)" for c in costs))
