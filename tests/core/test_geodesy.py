import numpy as np
import shapely
from pytest import approx

from geoplan.core import geodesy

# Of WGS 84: a quarter of a meridian, and a degree of the equator.
QUADRANT_KM, DEGREE_KM = 10_001.965729, 111.319491


def test_lengths_are_on_the_ellipsoid():
    lines = [
        shapely.LineString([(5, 0), (5, 90)]),
        shapely.MultiLineString([[(0, 0), (1, 0)], [(179.5, 0), (-179.5, 0)]]),
    ]
    assert list(geodesy.length_km(lines)) == approx([QUADRANT_KM, 2 * DEGREE_KM])


def test_samples_stand_for_the_whole_length_and_cross_the_antimeridian():
    samples = geodesy.points_along([shapely.LineString([(179.5, 0), (-179.5, 0)])], 30)
    assert list(samples.longitude) == approx([179.625, 179.875, -179.875, -179.625])
    assert samples.length_km.sum() == approx(DEGREE_KM)
    assert list(samples.azimuth_deg) == approx([90] * 4)


def test_geocentric_axes():
    space_m = geodesy.geocentric_m(np.array([[90.0, 0.0], [0.0, 90.0]]))
    np.testing.assert_allclose(space_m, [[0, 6_378_137, 0], [0, 0, 6_356_752.314]], atol=0.001)
