"""Hosts that trace each other, so that the way back can be seen."""

from statistics import mean

import outages
import pytest
from invented import ROUND, START, atlas

import tomo

A, B = "203.0.113.1", "203.0.113.2"
# Links are /30s. The routers are a, m and b, and one direction may go by way of n instead.
A_TO_B = ["198.18.0.1", "198.18.1.2", "198.18.2.2", B]
MIRRORED = ["198.18.9.1", "198.18.2.1", "198.18.1.1", A]
BY_WAY_OF_N = ["198.18.9.1", "198.18.3.1", "198.18.5.1", "198.18.4.1", A]


def stopped(route, answers):
    return [*route[:answers], None]


@pytest.fixture
def diagnose(write):
    def diagnose(*rounds):
        """Each round holds the hops from A to B, and those from B to A if that was traced."""
        ends = (A, B), (B, A)
        lines = [
            atlas(source, target, hops, START + number * ROUND)
            for number, routes in enumerate(rounds)
            for (source, target), hops in zip(ends, routes, strict=False)
        ]
        return tomo.diagnose_traces(write("traces", "".join(lines)))

    return diagnose


def test_directions_that_stop_in_different_places_are_one_fault(diagnose):
    diagnosis = diagnose(*[(A_TO_B, BY_WAY_OF_N)] * 5, (stopped(A_TO_B, 2), stopped(BY_WAY_OF_N, 2)))
    (suspect,) = diagnosis.suspects
    assert set(suspect.nodes[:2]) == {"198.18.2.2", "198.18.5.1"} and suspect.probability > 0.9
    assert max(diagnosis.failure_probabilities.values()) < 0.6


def test_directions_that_stop_face_to_face_name_both_ends_of_the_link(diagnose):
    before = [([*A_TO_B[:3], "198.18.7.2", B], [MIRRORED[0], "198.18.7.1", *MIRRORED[1:]])] * 5
    diagnosis = diagnose(*before, *[[stopped(route, 2) for route in before[0]]] * 2)
    assert {suspect.nodes[0] for suspect in diagnosis.suspects} == {"198.18.2.2", "198.18.2.1"}


def test_a_branch_that_has_vanished_from_the_way_back_is_blamed(diagnose):
    balanced = [(A_TO_B, MIRRORED), (A_TO_B, BY_WAY_OF_N)] * 5
    diagnosis = diagnose(*balanced, *[(stopped(A_TO_B, 3), MIRRORED)] * 5)
    (suspect,) = diagnosis.suspects
    assert "198.18.3.1" in suspect.nodes and diagnosis.failure_probabilities[B] < 0.5


def test_a_dead_host_is_not_excused_by_the_traces_that_it_no_longer_sends(diagnose):
    diagnosis = diagnose(*[(A_TO_B, BY_WAY_OF_N)] * 5, *[(stopped(A_TO_B, 3),)] * 2)
    assert [suspect.nodes for suspect in diagnosis.suspects] == [(B,)]


def test_the_words_say_which_pairs_fail_on_the_way_back():
    diagnosis = outages.diagnose(outages.Case(150))  # one direction of a link, on one of two balanced ways back
    assert len(diagnosis.way_back) == 1 and "(1 on the way back)" in str(diagnosis)
    assert any(diagnosis.suspects[0].nodes[0] in route for route in diagnosis.routes.values())  # for the picture


@pytest.mark.heavy
def test_simulated_outages_get_far_less_wrong_blame_than_the_eye_gives():
    counts = outages.run(range(28)).counts
    ours, eye = counts["tomo"], counts["the eye"]
    assert ours["named"] >= 0.8 * ours["faults"] and 4 * ours["wrong_50"] < eye["wrong_50"]
    assert not ours["false_alarms"]


@pytest.mark.heavy
def test_the_targets_hold_and_the_probabilities_are_calibrated_on_seeds_that_were_not_tuned_on():
    counts, judged = outages.run(outages.FRESH_SEEDS)
    ours = counts["tomo"]
    assert ours["wrong_50"] <= 0.10 * ours["outages"] and ours["wrong_90"] <= 0.03 * ours["outages"]
    assert ours["named"] >= 0.8 * ours["faults"] and ours["routers"] <= 3 * ours["outages"]
    assert ours["bypassed"] < 0.1 * ours["faultless"] and not ours["false_alarms"]
    for sure, tolerance in [(True, 0.06), (False, 0.15)]:
        chances, truths = zip(*((p, right) for p, right in judged if (p > 0.9) == sure), strict=True)
        assert abs(mean(chances) - mean(truths)) < tolerance
