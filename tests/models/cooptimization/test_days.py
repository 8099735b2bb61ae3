import numpy as np
import pytest
from scipy.cluster.hierarchy import cut_tree, linkage

from geoplan.models.cooptimization.days import _ward_groups


@pytest.mark.parametrize("count", [1, 4, 24])
def test_the_groups_are_those_of_scipys_cut(count):
    features = np.random.default_rng(0).random((60, 5))
    labels = cut_tree(linkage(features, "ward"), count).ravel()
    expected = [np.flatnonzero(labels == label).tolist() for label in range(count)]
    assert [group.tolist() for group in _ward_groups(features, count)] == expected
