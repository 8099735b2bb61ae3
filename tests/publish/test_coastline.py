import pytest
import shapely

from geoplan.publish.coastline import land
from geoplan.publish.longitudes import central_longitude, unwrapped


@pytest.mark.parametrize(
    ("longitude", "latitude", "is_land"),
    [
        pytest.param(2.35, 48.86, True, id="Paris"),
        pytest.param(93.5, 42.8, True, id="Hami"),
        pytest.param(9.1, 42.2, True, id="Corsica"),
        pytest.param(182, 67, True, id="Chukotka, past the antimeridian"),
        pytest.param(-4, 45.5, False, id="Bay of Biscay"),
        pytest.param(51, 42, False, id="Caspian Sea"),
    ],
)
def test_land_and_sea(longitude, latitude, is_land):
    polygons = land((longitude - 5, latitude - 5, longitude + 5, latitude + 5), 0.01)
    assert shapely.contains_xy(polygons, longitude, latitude).any() == is_land


def test_a_line_over_the_antimeridian_is_drawn_in_one_piece():
    line = [shapely.LineString([(178, -17), (-179, -17)])]
    assert shapely.length(unwrapped(line, central_longitude(line))) == pytest.approx([3])
