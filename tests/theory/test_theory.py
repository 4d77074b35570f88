from decimal import Decimal
from itertools import product

import pytest

from tomo import theory
from tomo.networks.topologies import FIGURE_5, FIGURE_6
from tomo.theory import after


def test_figure_6():
    seen = [{"m1": False}, {"m1": False, "m2": False}]
    assert [after(FIGURE_6, s).utilities()["m3"] for s in seen] == pytest.approx([1.276592, 1.577563], abs=1e-6)


@pytest.mark.parametrize(("p", "degree", "length"), list(product([0.01, 0.1, 0.6], [1, 2, 5], [2, 4])))
def test_closed_forms_equal_exact_utilities_on_their_structures(p, degree, length):
    for failed_length, formula in [(2, theory.delta_min), (3, theory.delta_3)]:
        paths = theory.comb_structure(degree, length, failed_length)
        utility = after(paths, {name: False for name in paths if name != "m"}, p).utilities()["m"]
        assert formula(p, degree, length) == pytest.approx(utility, rel=1e-9)


def test_p_min_is_eq_11_with_its_sign_corrected():
    assert theory.p_min(0.1, 3, 4) == pytest.approx((1 - 0.1 / (1 + 0.9 * (0.1**3 - 1))) ** 4)


@pytest.mark.parametrize("p", [0.01, 0.05, 0.1, 0.3, 0.41, 0.49, 0.6, 0.95])
def test_delta_max_is_the_largest_utility_before_any_probe(p):
    assert theory.delta_max(p) == pytest.approx(max(n * (1 - p) ** n for n in range(1, 500)))


def test_delta_max_can_be_exceeded():
    paths = {"m": ["v", *range(8)], "a": ["v", "u"], "b": ["u", "s"], "c": ["u", "t"]}
    utility = after(paths, dict.fromkeys("abc", False)).utilities()["m"]
    assert utility == pytest.approx(3.8396, abs=1e-4) and utility > theory.delta_max(0.1)


def test_alpha_survives_in_logs_and_bounds_the_worst_ratio_on_figure_5():
    p_min = (9 * Decimal("0.1") ** 631) ** 27  # the denominator of Eq. 11 is p, to 630 digits
    assert theory.log10_alpha(0.1, 631, 27) == pytest.approx(float((27 * 632 * p_min / Decimal("3.4867844")).log10()))
    run = [("m3", True), ("m4", False), ("m1", True), ("m2", True)]
    along = theory.worst_ratio(FIGURE_5, [dict(run[:n]) for n in range(5)], 0.1).ratio
    anywhere = theory.worst_ratio(FIGURE_5, list(theory.possible_observations(FIGURE_5)), 0.1).ratio
    assert theory.alpha(0.1, 3, 4) < anywhere < along == pytest.approx(0.8413, abs=1e-4)
    assert theory.guarantee(1, 4, 4) == pytest.approx(0.63212, abs=1e-5)
