"""Real packets: a testbed with known faults, and days of RIPE Atlas."""

import json

import atlas_outage
import pytest
import testbed

import tomo

pytestmark = pytest.mark.heavy


@pytest.mark.parametrize("case", testbed.CASES, ids=lambda case: case.folders)
def test_the_testbed_with_each_tool_is_never_behind_the_eye(outside_data, case):
    recorded = [folders for tool in testbed.TOOLS if (folders := testbed.folders(outside_data, case, tool))]
    assert recorded
    for folders in recorded:
        diagnosis = tomo.diagnose_traces(folders)
        chances, words = diagnosis.failure_probabilities, str(diagnosis)
        right, wrong = testbed.score(testbed.named(diagnosis), case)
        eye_right, eye_wrong = testbed.score(testbed.by_eye(folders), case)
        assert right >= eye_right and wrong <= eye_wrong, folders
        if case.dead:
            assert all(chances[hop] > 0.9 for hop in case.culprits) and not wrong
        if not case.culprits:
            assert not diagnosis.suspects and not diagnosis.bypassed
        if "rerouted" in case.folders or "ecmp" in case.folders:
            assert right and not wrong
        if "return_path" in case.folders:
            (suspect,) = diagnosis.suspects  # one fault, which may lie on the way out or on the way back
            assert right and "one of" in words and max(chances[hop] for hop in suspect.nodes) < 0.6
        if "mute" in case.folders:
            assert words.count("or a silent hop before it") == 2
        if case.folders == "dead_router":
            assert not diagnosis.suspects and words.count("never seen to work") >= 4 and "none" not in words


@pytest.mark.parametrize(("case", "how"), [("loop", "loop"), ("no_route", "unreachable"), ("dead_link", "silence")])
@pytest.mark.parametrize("tool", testbed.TOOLS)
def test_it_says_how_and_where_the_traces_stop(outside_data, case, how, tool):
    diagnosis = tomo.diagnose_traces(testbed.folders(outside_data, testbed.Case(f"before {case}", ""), tool))
    (suspect,) = [suspect for suspect in diagnosis.suspects if suspect.nodes[0] == "198.18.11.2"]
    assert [(pair.target, pair.last_answer, pair.how) for pair in suspect.failing] == [
        ("198.18.3.1", "198.18.8.2", how)
    ] * 2


def test_a_lossy_link_is_placed_where_the_loss_begins(outside_data):
    for tool in ("mtr", "mtrjson"):
        diagnosis = tomo.diagnose_traces(testbed.folders(outside_data, testbed.Case("before lossy_link", ""), tool))
        assert {suspect.nodes[0] for suspect in diagnosis.suspects} == {"198.18.8.1", "198.18.8.2"}
        assert sum(pair.loss for pair in diagnosis.failing) / 8 == pytest.approx(1 - 0.8**2, abs=0.07)


def test_a_probe_that_keeps_losing_its_uplink_is_reported_twice_and_then_as_a_flap(outside_data, cli):
    days = atlas_outage.MAY[:3]
    changes = map(
        json.loads, cli("watch", "--json", "--traces", *atlas_outage.files(outside_data, days))[1].splitlines()
    )
    reported = [(c["time"] // atlas_outage.ROUND, c["state"]) for c in changes if c["nodes"][0] == "uplink of 20922"]
    arrived = {}  # by round, whether most of the probe's traces did
    for record in atlas_outage.load(outside_data, days):
        if record["prb_id"] == 20922:
            good = any(record["dst_addr"] in atlas_outage.answers(hop) for hop in record["result"])
            arrived.setdefault(record["timestamp"] // atlas_outage.ROUND, []).append(good)
    works = {number: sum(goods) > len(goods) / 2 for number, goods in arrived.items()}
    turns = [(n, "up" if works[n] else "down") for n in works if works[n] != works.get(n - 1, True)]
    assert reported == [*turns[:4], (turns[4][0], "flaps")] and len(turns) >= 10


@pytest.mark.parametrize("days", [*(atlas_outage.MAY[n : n + 3] for n in range(3)), atlas_outage.FEBRUARY], ids=min)
def test_three_ordinary_days_give_at_most_three_suspects(outside_data, days):
    assert len(tomo.diagnose_traces(atlas_outage.files(outside_data, days)).suspects) <= 3


def test_a_router_that_falls_silent_after_three_real_days(outside_data, write):
    history, last = atlas_outage.split(atlas_outage.load(outside_data, atlas_outage.FEBRUARY), rounds=23)
    before = write("history", atlas_outage.lines(history))
    for router in atlas_outage.routers(last, 1, seed=2):
        diagnosis = tomo.diagnose_traces(
            [before, write("last", atlas_outage.lines(atlas_outage.silenced(last, router)))]
        )
        assert diagnosis.failure_probabilities[router] > 0.8 and len(diagnosis.suspects) <= 4
