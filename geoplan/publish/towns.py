"""The towns that place a railway on a map, from the list that ships with geoplan."""

import pandas as pd
import shapely

from geoplan.core.towns import CREDIT, world_towns
from geoplan.publish.longitudes import Shapes

__all__ = ["CREDIT", "towns_near"]


def towns_near(shapes: Shapes, reach_deg: float) -> pd.DataFrame:
    """Largest first: `name`, `longitude`, `latitude`, and the number of the `nearest` shape.

    Longitudes may run past ±180°, and those of the towns then do too.
    """
    west, south, east, north = shapely.total_bounds(shapes)
    towns = world_towns().copy()
    towns["longitude"] -= 360 * ((towns["longitude"] - (west + east) / 2) / 360).round()
    towns = towns[
        towns["longitude"].between(west - reach_deg, east + reach_deg)
        & towns["latitude"].between(south - reach_deg, north + reach_deg)
    ]
    points = shapely.points(towns[["longitude", "latitude"]])
    near, nearest = shapely.STRtree(shapes).query_nearest(points, reach_deg, all_matches=False)
    return towns.iloc[near].assign(nearest=nearest)
