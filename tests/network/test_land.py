import pytest
from pytest import approx

from geoplan.core.network import OUTSIDE_REGIONS
from geoplan.core.notes import Notes
from tests.network.railways import box, frame, line, network_of, warned

ROUTE = [line((0, 0), (100, 0))]


def lost_km(network):
    return network.excluded.groupby("reason").length_km.sum().to_dict()


def test_a_tunnel_comes_off_the_sections_that_it_is_in():
    bores = [line((47, north), (52, north)) for north in (-0.02, 0.02)]
    network = network_of(ROUTE, tunnels=bores)
    assert list(network.sections.usable_km) == approx([47, 48], abs=0.005)
    assert list(network.sections.length_km) == approx([50, 50])


def test_a_tunnel_that_crosses_under_the_route_takes_nothing():
    notes = Notes()
    network = network_of(ROUTE, notes, tunnels=[line((20, -1), (20, 1)), line((5, 0), (6, 0))])
    assert lost_km(network) == approx({"tunnel": 1}, abs=0.005)
    assert warned(notes, "Left out 1 tunnel of 2")


def test_overlaps_come_off_once():
    areas = [box(10, -1, 20, 1), box(15, -2, 25, 2)]
    network = network_of(ROUTE, tunnels=[line((22, 0), (30, 0))], exclusions=areas)
    assert lost_km(network) == approx({"tunnel": 8, "exclusion": 12}, abs=0.005)


def test_a_hole_in_an_exclusion_is_usable():
    ring = box(10, -3, 30, 3).difference(box(15, -1, 20, 1))
    assert lost_km(network_of(ROUTE, exclusions=[ring])) == approx({"exclusion": 15}, abs=0.005)


def test_losing_most_of_the_route_is_a_warning():
    notes = Notes()
    assert list(network_of(ROUTE, notes, exclusions=ROUTE).sections.usable_km) == [0, 0]
    assert warned(notes, "100.0 km of route lie in exclusions")


def test_tunnels_that_miss_are_reported_though_the_lines_have_their_own():
    notes = Notes()
    lines = frame([line((0, 0), (9, 0)), line((9, 0), (10, 0))], tunnel=[False, True])
    network_of(lines, notes, tunnels=[line((2, 5), (3, 5))])
    assert warned(notes, "None of the tunnels lies on a route")


def test_a_layer_that_misses_the_route_is_reported():
    notes = Notes()
    assert network_of(ROUTE, notes, exclusions=[box(10, 5, 20, 6)]).excluded.empty
    assert warned(notes, "None of the exclusions lies on a route")


@pytest.mark.parametrize(("second_in_tunnel", "expected"), [(True, {"tunnel": 4}), (False, {})])
def test_a_route_is_in_tunnel_where_all_its_tracks_are(second_in_tunnel, expected):
    stretches = [(0, 8), (8, 12), (12, 20)]
    tracks = [line((a, north), (b, north)) for north in (0, 0.03) for a, b in stretches]
    lines = frame(tracks, tunnel=[False, True, False, False, second_in_tunnel, False])
    assert lost_km(network_of(lines)) == approx(expected, abs=0.11)


def test_regions_add_up_to_the_whole():
    notes = Notes()
    areas = [box(-5, -9, 30, 9), box(30, -9, 90, 9), box(60, -1, 70, 1)]
    regions = frame(areas, region=["West", "East", "Town"])
    network = network_of(ROUTE, notes, regions=regions, tunnels=[line((28, 0), (33, 0))])
    totals = network.region_lengths.groupby("region")[["length_km", "usable_km"]].sum()
    assert totals.length_km.to_dict() == approx(
        {"West": 30, "East": 50, "Town": 10, OUTSIDE_REGIONS: 10}, abs=0.005
    )
    assert list(totals.usable_km[["West", "East"]]) == approx([28, 47], abs=0.005)
    assert list(totals.sum()) == approx(list(network.sections[["length_km", "usable_km"]].sum()))
    assert list(network.sections.region) == ["West", "East"]
    assert warned(notes, "10.0 km of route lie in no region")
    assert warned(notes, "10.0 km of route lie in several regions")
