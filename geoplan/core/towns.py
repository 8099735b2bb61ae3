"""The list of towns that ships with geoplan."""

from functools import cache

import pandas as pd

from geoplan.core.arrays import FloatArray
from geoplan.core.bundled import LAYERS
from geoplan.core.geodesy import geocentric_m

CREDIT = "Towns: GeoNames, CC BY 4.0"


@cache
def world_towns() -> pd.DataFrame:
    """Largest first: `name`, `longitude`, `latitude` and `country`."""
    # Nan is a town in Thailand, and NA is Namibia.
    return pd.read_csv(LAYERS / "towns.csv.gz", keep_default_na=False)


def nearest_towns(points: FloatArray, countries: tuple[str, ...] = ()) -> pd.DataFrame:
    """The town nearest to each longitude and latitude, with its `distance_km`.

    With `countries`, only their towns count.
    """
    from scipy.spatial import KDTree

    towns = world_towns()
    if countries:
        towns = towns[towns["country"].isin(countries)]
    tree = KDTree(geocentric_m(towns[["longitude", "latitude"]].to_numpy()))
    distance_m, nearest = tree.query(geocentric_m(points))
    return towns.iloc[nearest].assign(distance_km=distance_m / 1000).reset_index(drop=True)
