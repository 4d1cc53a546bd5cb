import numpy as np
import pytest

from frostwall.predict.coolant_search import TOLERANCE, first_zero, warmest


def search(root, estimate):
    tried = []

    def attempt(value):
        tried.append(value)
        return value <= root

    return warmest(-35, 12, attempt, estimate), len(tried)


@pytest.mark.parametrize("root", [-35, -34.97, -22.84, -2.0, 11.95])
@pytest.mark.parametrize(
    "estimate",
    [lambda *_: None, lambda *_: -35.0, lambda *_: 100.0, lambda one, _: one, lambda one, _: one + 0.2],
    ids=["none", "too cold", "too warm", "stuck", "creeping"],
)
def test_it_ends_just_on_the_safe_side_however_bad_the_estimates(root, estimate):
    found, trials = search(root, estimate)
    assert root - 1.01 * TOLERANCE <= found <= root
    assert trials <= 40


def test_a_good_estimate_needs_three_trials():
    assert search(-22.84, lambda *_: -22.84)[1] == 3


def test_it_goes_no_warmer_than_the_ground():
    assert search(50, lambda *_: None) == (12, 3)


def test_a_margin_that_the_coolant_cannot_change_does_not_hide_the_one_that_governs():
    cold = np.array([[0, 1, 0.001, 6], [10, 1, 0.5, 6]])
    warm = np.array([[0, 1, 0.001, 6], [10, 1, 0.4, 2]])
    assert first_zero(-20, warm, -30, cold) == pytest.approx(-15)
