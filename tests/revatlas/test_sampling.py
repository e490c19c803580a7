"""Estimated distributions, against the exact tables and against Golubitsky and Maslov's mean for 4 bits."""

import pytest

from revatlas import InputError
from revatlas.reports import SampledStats


def test_the_interval_covers_the_true_mean_about_as_often_as_it_claims(atlas):
    truth = atlas.stats("mct").mean
    intervals = [atlas.stats("mct", 3, sample=20, seed=seed).confidence_interval for seed in range(200)]
    assert 180 <= sum(low <= truth <= high for low, high in intervals) <= 198


@pytest.mark.parametrize(("count", "quantile"), [(2, 12.706), (3, 4.303), (4, 3.182), (11, 2.228), (121, 1.980)])
def test_students_quantiles(count, quantile):
    # One cost lies `count` above the others, so the standard error is 1.
    found = SampledStats("mct", 2, 4, "best", [0] * 20 + [count - 1] + [0] * (count - 1) + [1])
    assert found.confidence_interval[1] - found.mean == pytest.approx(quantile, rel=0.002)


def test_four_bits(run_json, store):
    (found,) = run_json("stats", "--sample", 40, "--effort", 30, db=store)
    low, high = found["confidence_interval"]
    assert low < 11.94 < high < low + 0.7
    assert (found["lines"], found["count"], found["proven_share"]) == (4, 40, 1)


def test_what_is_unproven_is_said(run, empty, store):
    text = " ".join(run("stats", "--lines", 6, "--sample", 3, "--method", "tbs", "-s", "nct", db=store).stdout.split())
    assert "Proven optimal: 0, or 0.0%. The optima of these functions average between" in text
    assert empty.stats("mct", 5, sample=2, effort=0) == empty.stats("mct", 5, sample=2, effort=0)


@pytest.mark.parametrize(
    ("terms", "complaint"),
    [
        ({"sample": 1}, "2 functions or more"),
        ({"sample": 5, "lines": 0}, "1 or more"),
        ({"sample": 5, "lines": 17}, "the limit is 16 bits"),
        ({"budget": 1}, "for a sample"),
    ],
)
def test_bad_samples(empty, terms, complaint):
    with pytest.raises(InputError, match=complaint):
        empty.stats(**terms)
