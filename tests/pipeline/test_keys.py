"""The cache never gives a stale result, whichever key of the study changes."""

import shutil
from contextlib import suppress
from types import SimpleNamespace

import pytest
import xarray as xr

import geoplan
from geoplan.core.errors import InputError
from geoplan.pipeline import publishing
from geoplan.pipeline.provenance import Provenance
from geoplan.study import Study
from geoplan.study.keys import all_keys
from geoplan.study.template import choices_of
from tests.helpers import figures, line_file

# Two short sections with a link, and every model that plans by section.
SMALL = {
    "network.spacing_km": 4,
    "pv.intensity": 0.2,
    "demand.constant_kw": 300,
    "cooptimization.step_s": 3600,
    "cooptimization.scenarios": 1,
    "cooptimization.trade_off_weights": [],
}
# For each stage, a key that reaches it first.
CHANGES = {
    "seed": 1,
    "network.system": "1.5 kV DC",
    "pv.intensity": 0.3,
    "demand.constant_kw": 200,
    "storage.depth_of_discharge": 0.5,
    "exchange.loss_per_km": 0.01,
    "cooptimization.stores": [],
    "tariff.price_per_kwh": 0.3,
}


def other_values(key, value):
    """Values to try in the place of this one. The study refuses those that do not suit the key."""
    if isinstance(value, bool):
        return [not value]
    numbers = [value * 0.8, value * 2, value + 1] if isinstance(value, int | float) else []
    texts = ["Asia/Tokyo", "EPSG:4326", "6-22", "2025-03-04", "regional", "1.5 kV DC", "cp1252"]
    tried = [*choices_of(key), *numbers, 0.5, 5, 500, 2024, *texts, []]
    return [each for each in tried if each != value]


def changed_studies(keys):
    """Each key's name, with a study that differs in that key alone."""
    study = geoplan.load_study(None, keys)
    for key in all_keys(Study):
        value = study
        for name in key.path:
            value = getattr(value, name, None)
        for other in [] if key.table else other_values(key, value):
            with suppress(InputError):
                changed = geoplan.load_study(None, keys | {key.name: other})
                if set(changed.files()) == set(study.files()):
                    yield key.name, changed
                    break


def test_every_key_counts_in_the_hash_of_its_table(tmp_path):
    keys = {"network.lines": line_file(tmp_path)}
    study = geoplan.load_study(None, keys)
    provenance, changed = Provenance(study), dict(changed_studies(keys))
    assert len(changed) > 150
    for name, other in changed.items():
        table = name.split(".")[0]
        assert provenance.key(getattr(other, table)) != provenance.key(getattr(study, table)), name


@pytest.fixture
def unpublished(monkeypatch):
    """The ranking, the map and the report are never cached, and would take most of the time."""

    def swap_only(study, draft, folder, helper):
        folder.swap()
        return SimpleNamespace(
            summary=draft.summary,
            tables=draft.tables,
            timeseries=xr.load_dataset(folder.directory / "timeseries.nc"),
        )

    monkeypatch.setattr(publishing, "screen_and_publish", swap_only)


def test_a_resumed_plan_equals_a_fresh_one_as_the_keys_change_one_at_a_time(tmp_path, unpublished):
    keys = SMALL | {"network.lines": line_file(tmp_path, east=4.1)}

    def plan(folder):
        return geoplan.run(geoplan.load_study(None, keys), tmp_path / folder, workers=1)

    before = figures(plan("resumed"))
    for name, value in CHANGES.items():
        keys[name] = value
        resumed = plan("resumed")
        assert resumed.summary["provenance"]["reused"], name
        after = figures(resumed)
        assert after == figures(plan("fresh")), name
        assert after != before, f"{name} changes nothing here, so it tests nothing"
        shutil.rmtree(tmp_path / "fresh")
        before = after
