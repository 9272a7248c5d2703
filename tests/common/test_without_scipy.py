"""What stands in for SciPy's slow imports must agree with SciPy."""

import numpy as np
import pytest
import scipy.optimize
import scipy.special
import scipy.stats

from common import logits, matching
from common.arrays import robust_line


def test_chances_agree_far_into_the_tails():
    values = np.array([[-800.0, -40, -1, 0, 3, 800]])
    assert logits.expit(values) == pytest.approx(scipy.special.expit(values), rel=1e-12, abs=0)
    assert logits.softmax(values, 1) == pytest.approx(scipy.special.softmax(values, 1))


@pytest.mark.parametrize("count", [3, 4, 33])
def test_robust_lines_agree(count):
    rng = np.random.default_rng(count)
    x = np.sort(rng.uniform(0, 10, count))
    y = 0.5 * x + rng.standard_cauchy(count)
    assert robust_line(x, y) == pytest.approx(tuple(scipy.stats.siegelslopes(y, x)), rel=1e-12)


def test_matching_agrees_also_when_the_solver_has_moved(monkeypatch):
    cost = np.random.default_rng(0).random((7, 9))
    expected = scipy.optimize.linear_sum_assignment(cost)
    assert np.array_equal(matching.match(cost, 2), expected)
    monkeypatch.setattr(matching, "PathFinder", type("Nothing", (), {"find_spec": staticmethod(lambda *_: None)}))
    assert matching._assignment_solver.__wrapped__() is scipy.optimize.linear_sum_assignment


def test_dense_and_sparse_tables_give_the_same_pairs(monkeypatch):
    rng = np.random.default_rng(1)
    rows, columns = np.nonzero(rng.random((40, 40)) < 0.05)
    pairs = rows, columns, rng.uniform(-3, 2, len(rows)), 40, 2.0
    dense = matching.match_pairs(*pairs)
    monkeypatch.setattr(matching, "MOST_DENSE", 0)
    assert np.array_equal(matching.match_pairs(*pairs), dense) and 0 < (dense == 40).sum() < 20
