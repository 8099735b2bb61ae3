import pytest

from geoplan.publish.csv_files import write_csv
from geoplan.publish.map import write_map
from tests.publish.made_up import made_up_plan


@pytest.fixture(scope="session")
def made_up(tmp_path_factory):
    """A plan of awkward names, with its map and sections.csv."""
    plan = made_up_plan(tmp_path_factory.mktemp("made_up"))
    write_csv(plan.sections, plan.directory / "sections.csv")
    write_map(plan, plan.directory / "map.html")
    return plan
