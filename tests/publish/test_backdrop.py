import pytest
import shapely

from geoplan.publish.coastline import land
from geoplan.publish.longitudes import central_longitude, unwrapped
from geoplan.publish.towns import towns_near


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


def test_towns_along_a_line_come_largest_first_with_their_nearest_section():
    paris, dijon, lyon = (2.35, 48.86), (5.04, 47.32), (4.84, 45.76)
    towns = towns_near(shapely.linestrings([[paris, dijon], [dijon, lyon]]), 0.1)
    assert towns[["name", "nearest"]].to_numpy().tolist()[:2] == [["Paris", 0], ["Lyon", 1]]
    assert "Marseille" not in set(towns["name"])


def test_a_line_over_the_antimeridian_is_drawn_in_one_piece():
    line = [shapely.LineString([(178, -17), (-179, -17)])]
    assert shapely.length(unwrapped(line, central_longitude(line))) == pytest.approx([3])
