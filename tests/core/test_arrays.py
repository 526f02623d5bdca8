import numpy as np
import polars as pl
import pytest
from scipy.signal import lfilter

from lagebild.core.data import counts
from lagebild.core.data.arrays import discounted, last_row


@pytest.mark.parametrize("shape", [(30, 2), (30, 400), (28, 400), (3, 400), (3000, 1)])
@pytest.mark.parametrize("stride", [1, 7])
def test_discounted_sums_are_a_recursive_filter(shape, stride):
    values = np.asfortranarray(np.random.default_rng(0).random(shape))
    truth = lfilter([1], [1, *[0] * (stride - 1), -0.9], values, axis=0)
    np.testing.assert_allclose(discounted(values, 0.9, stride), truth)


def test_the_last_marked_row():
    assert last_row(np.array([[1, 0, 1], [1, 0, 0]], bool)).tolist() == [1, -1, 0]


@pytest.mark.parametrize("repeats", [0, 1, 5, 500])
def test_labels_are_found_whether_or_not_equal_ones_stand_together(repeats):
    numbers = np.tile([2, 0, 1, 0], 200).repeat(repeats)
    table = pl.DataFrame({"location": pl.Series(["a", "b", "c"]).gather(numbers)})
    assert counts.labels(table, "location") == (["c", "a", "b"] if repeats else [])
    assert counts.positions(table, "location", ["a", "b", "c"]).tolist() == numbers.tolist()
