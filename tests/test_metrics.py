import random
from itertools import permutations

import numpy as np
import pytest

from tomo.metrics import BROKEN, UNKNOWN, WORKING, accuracy, detections, precision_recall, r1, r2


def test_ranking_metrics_average_over_every_order_of_tied_nodes():
    for seed in range(60):
        rng = random.Random(seed)
        scores = {node: rng.choice([0, 0.1, 0.3, 0.1 + 0.2, 1]) for node in range(6)}
        failed = set(rng.sample(range(6), k := rng.randint(1, 4)))
        orders = [sorted(order, key=lambda node: -round(scores[node], 9)) for order in permutations(scores)]
        assert r1(scores, failed) == pytest.approx(np.mean([len(failed & {*order[:k]}) / k for order in orders]))
        assert r2(scores, failed) == pytest.approx(np.mean([k / (1 + max(map(o.index, failed))) for o in orders]))


def test_nothing_to_find_scores_one():
    assert accuracy(set(), set()) == r1({"a": 0.1}, set()) == r2({"a": 0.1}, set()) == 1
    assert accuracy({1}, {1, 2}) == 0.5


def test_precision_and_recall():
    truth = np.array([[False, False, True, True]] * 2)
    belief = np.array([[WORKING, BROKEN, BROKEN, UNKNOWN], [UNKNOWN] * 4])
    precision, recall = precision_recall(truth, belief)
    assert (precision.tolist(), recall.tolist()) == ([2 / 3, 1], [0.5, 0])


@pytest.mark.parametrize(
    ("truth", "belief", "expected"),
    [
        ("0111", "00?1", [(True, "detected", 2)]),
        ("0111", "0111", [(True, "detected", 0)]),
        ("0110", "0000", [(True, "missed", None), (False, "moot", None)]),
        ("0100", "0011", [(True, "missed", None), (False, "moot", None)]),
        ("0110", "00?0", [(True, "missed", None), (False, "detected", 0)]),
        ("1100", "11??", [(False, "pending", None)]),
        ("1111", "0000", []),
    ],
)
def test_the_fate_of_each_change(truth, belief, expected):
    judged = detections(np.array([[c == "1"] for c in truth]), np.array([["01?".index(c)] for c in belief]))
    assert [(to, fate, None if np.isnan(delay) else delay) for to, fate, delay in judged] == expected
