import numpy as np

from geoplan.advice.spool import Spool


def test_series_come_back_in_any_order_after_they_have_gone_to_disk():
    spool, series = Spool(in_memory_bytes=100), np.arange(240.0).reshape(4, 6, 10)
    kept = [spool.keep(series[0]), spool.keep(series[1].T)]
    assert np.array_equal(kept[0](), series[0])
    kept.append(spool.keep(series[2:]))
    del spool
    assert np.array_equal(kept[2](), series[2:])
    assert np.array_equal(kept[1](), series[1].T)
