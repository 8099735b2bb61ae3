"""Ten times the network.

One straight line with 100 trains a day is planned by the four models at one intensity, in one
process. The time is that of the stages from the sections to the time series. It leaves out the map
and the report. Some seconds of it are imports, which do not grow, so the ratio is under ten.
"""

import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks.measure import Figure, geoplan, needs, new_folder, released

COLUMNS = ("Figure", "geoplan", "The first release")
KM_A_DEGREE = 111.1
FEW = 12
# The curve of cost against peak is drawn for one section, however many there are.
KEYS = {"pv.intensity": 0.2, "demand.trains_per_day": 100, "cooptimization.trade_off_weights": []}


@needs(programs=["git"])
def figures():
    trees = None, released()
    for what, system, spacing_km in (
        ("separate sections at 25 kV", "25 kV AC", 30),
        ("one line at 1.5 kV, fed through (but not in the first release)", "1.5 kV DC", 15),
    ):
        # Each has a core of its own.
        with ThreadPoolExecutor(len(trees)) as pool:
            grown = pool.map(partial(growth, system, spacing_km), trees)
        yield Figure(f"{FEW} and {10 * FEW} sections: {what}", *grown)


def growth(system, spacing_km, tree):
    _, few_s, many_s = (stages_s(n, system, spacing_km, tree) for n in (2, FEW, 10 * FEW))
    return f"{few_s:.0f} s and {many_s:.0f} s: {many_s / few_s:.1f} times"


def stages_s(sections, system, spacing_km, tree):
    line, out = new_folder() / "line.geojson", new_folder()
    half = sections * spacing_km / KM_A_DEGREE / 2
    line.write_text(
        json.dumps({"type": "LineString", "coordinates": [[20, 40 - half], [20, 40 + half]]})
    )
    keys = KEYS | {"network.system": system, "network.spacing_km": spacing_km}
    sets = [f"--set={key}={value}" for key, value in keys.items()]
    geoplan(
        "run", "--lines", line, "--irradiance", 1500, *sets, "--workers=1", "-o", out, tree=tree
    )
    summary = json.loads((out / "summary.json").read_bytes())
    assert abs(summary["sections"] - sections) <= sections / 20
    return summary["provenance"]["timings_s"]["All"]
