import pytest

from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.readers.rolling_stock import BUILT_IN, built_in, read_trains
from tests.demand.railways import planned, said, straight

TOML = """
mass_t = 200
max_speed_kmh = 120
max_force_kn = 200
max_power_kw = 3000
resistance_a_kn = 3.6
resistance_c_kn_per_kmh2 = 0
efficiency = 1
"""
YAML = """
trains:
  - {id: ore, formation: [loco, wagon, wagon]}
vehicles:
  - {id: wagon, vehicle_type: freight, length: 15, mass: 20, load_limit: 30, speed_limit: 90,
     base_resistance: 1, air_resistance: 4}
  - {id: loco, vehicle_type: traction unit, length: 20, mass: 80, speed_limit: 140,
     base_resistance: 2.5, air_resistance: 5, tractive_effort: [[0, 300000], [144, 100000]]}
"""


def saved(folder, name, text, encoding="utf-8"):
    (folder / name).write_text(text, encoding)
    return folder / name


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_trains_name_their_sources(name):
    assert built_in(name).name == name
    assert "assumed" in built_in(name).source


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_lone_own_train_runs_and_draws_what_its_run_gives(tmp_path, encoding):
    path = saved(tmp_path, "unit.toml", TOML + "stop_spacing_km = 10", encoding)
    (traffic,), (load,), _ = planned(straight(1), train_files=path, trains_per_day=10)
    speed_m_s = 120 / 3.6
    work_kj = 3.6 * (10_000 - speed_m_s**2 / (2 * 0.5)) + 200 * 1.06 * speed_m_s**2 / 2
    assert traffic.train.name == "unit"
    assert load.drawn_kw.sum() == pytest.approx(work_kj / 3600 / 10 * 500 * 365, rel=0.01)


def test_own_trains_that_nothing_names_are_warned_of(tmp_path):
    paths = [saved(tmp_path, f"{name}.toml", TOML) for name in ("one", "two")]
    notes = planned(straight(), train_files=paths, trains_per_day={"one": 5})[2]
    assert said(notes.warnings, "does not name two")


def test_a_mistyped_railtoolkit_key_is_warned_of(tmp_path):
    notes = Notes()
    read_trains(saved(tmp_path, "ore.yaml", YAML.replace("air_resistance", "air_drag")), notes)
    assert said(notes.warnings, "passed over the keys 'air_drag'")


def test_a_railtoolkit_formation_adds_up(tmp_path):
    (train,) = read_trains(saved(tmp_path, "ore.yaml", YAML), Notes())
    assert (train.name, train.mass_t, train.length_m, train.max_speed_kmh) == ("ore", 180, 50, 90)
    at_85_kn = train.resistance_a_kn + 85 * (
        train.resistance_b_kn_per_kmh + 85 * train.resistance_c_kn_per_kmh2
    )
    assert at_85_kn == pytest.approx(9.80665e-3 * (80 * (2.5 + 5) + 100 * (1 + 4 * 0.85**2)))
    # The effort falls in a straight line, so the power is highest between its two points.
    assert train.max_power_kw == pytest.approx(150 * 108 / 3.6, rel=0.01)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.toml", TOML.replace("mass_t", "mass"), r"mass_t is missing.*did you mean mass_t"),
        ("a.toml", TOML.replace("= 200", "= 200000", 1), "mass_t should be less than"),
        ("a.toml", "mass_t = = 3", "cannot be parsed"),
        ("a.yaml", "a: [", "not valid YAML"),
        ("a.yaml", "a: &a {x: 1}\nb: {<<: [" + "*a, " * 30 + "]}", "merges more than"),
        ("a.yaml", "made: 2024-13-45", "not valid YAML"),
        ("a.yaml", "!!python/object:os.PathLike {}", "not valid YAML"),
        ("a.yaml", "", "does not describe a train"),
        ("a.yaml", "paths: []", "vehicles is missing"),
        ("a.yaml", YAML.replace("[loco,", "[lok,"), "no vehicle 'lok'"),
        ("a.yaml", YAML.replace("[loco,", "["), "no tractive_effort"),
    ],
    ids=range(11),
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, text, words):
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        read_trains(saved(tmp_path, name, text), Notes())
