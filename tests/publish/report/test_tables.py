import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoplan.publish.report.tables import summed_fields
from tests.publish.report.pages import amount, figure


@given(st.lists(st.floats(0, 1e12), min_size=1, max_size=40), st.integers(1, 12))
def test_printed_rows_add_up_and_stay_near_their_values(values, most):
    rows = pd.DataFrame({"investment": values})
    (field,) = summed_fields(rows, "corridors", ["investment"], "EUR", most)
    assert sum(map(figure, field.cells)) == figure(field.total)
    assert amount(field.total, field.unit) == pytest.approx(sum(values), rel=0.005, abs=1e-6)
    for cell, value in zip(field.cells, values[:most], strict=False):
        assert amount(cell, field.unit) == pytest.approx(value, abs=0.01 * sum(values) + 1e-6)


def test_thirds_make_a_whole_and_the_rest_is_one_row():
    rows = pd.DataFrame({"length_km": [100 / 3] * 3 + [0], "annual_saving": [1e6, 1e6, 1e6, 3e6]})
    rows["payback_years"] = [5, 6, 4, 8]
    length, payback = summed_fields(rows, "corridors", ["length_km", "payback_years"], "EUR", 2)
    assert (length.cells, length.total) == (["33.4", "33.3", "33.3"], "100.0")
    assert (payback.cells, payback.total) == (["5.0", "6.0", "7.0"], "6.5")


def test_a_large_row_of_others_leaves_the_named_rows_plainly_rounded():
    rows = pd.DataFrame({"length_km": [10.4, 10.4, 10.4] + [500.0] * 40})
    (field,) = summed_fields(rows, "corridors", ["length_km"], "EUR", 3)
    assert (field.cells, field.total) == (["10", "10", "10", "20,001"], "20,031")
