"""Build layers/coastline.npz from the land of the npm package world-atlas.

npm pack world-atlas@2.0.2
python layers/build/coastline.py world-atlas-2.0.2.tgz
"""

import json
import sys
import tarfile
from pathlib import Path

import numpy as np
import shapely
from shapely.affinity import translate

STEP_DEG = 0.001
WORLD = shapely.box(-180, -90, 180, 90)


def rings(topology):
    """Each polygon of a TopoJSON file, as its rings of longitude and latitude."""
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    for geometry in topology["objects"]["land"]["geometries"]:
        for polygon in geometry["arcs"]:
            yield [
                np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring])
                for ring in polygon
            ]


def flat_area(ring):
    """What a ring on the sphere encloses, cut at the antimeridian."""
    longitude = np.unwrap(ring[:, 0], period=360)
    points = np.column_stack([longitude, ring[:, 1]])
    if abs(longitude[-1] - longitude[0]) > 180:
        # Antarctica's coast goes round the globe: close it through the pole.
        points = np.vstack([points, [longitude[-1], -90], [longitude[0], -90]])
    if len(points) < 4:
        return shapely.Polygon()
    area = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    if WORLD.contains(area):
        return area
    return shapely.union_all([translate(area, turn) & WORLD for turn in (-360, 0, 360)])


def land(topology):
    """The rings of a polygon come in any order, so land is what an odd number of them enclose."""
    for polygon in rings(topology):
        area = shapely.Polygon()
        for ring in polygon:
            area = area ^ flat_area(ring)
        parts = shapely.get_parts(shapely.set_precision(area, STEP_DEG))
        yield from (part for part in parts if part.geom_type == "Polygon" and not part.is_empty)


def main(package):
    with tarfile.open(package) as archive:
        topology = json.load(archive.extractfile("package/land-10m.json"))
    _, points, (ring_starts, polygon_starts) = shapely.to_ragged_array(list(land(topology)))
    grid = np.round(points / STEP_DEG).astype(np.int32)
    np.savez_compressed(
        Path(__file__).resolve().parent.parent / "coastline.npz",
        step_deg=STEP_DEG,
        moves=np.diff(grid, axis=0, prepend=0).astype(np.int32),
        ring_starts=ring_starts,
        polygon_starts=polygon_starts,
    )


if __name__ == "__main__":
    main(sys.argv[1])
