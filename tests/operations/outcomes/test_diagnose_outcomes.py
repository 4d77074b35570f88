"""`tomo.diagnose_outcomes` gives the command's answer."""

import json

import pytest
from oracle import FIGURE_5_CSV

import tomo
from tomo.files.resources import DATA

PATHS, OUTCOMES = DATA / "sample_paths.csv", DATA / "sample_outcomes.csv"


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, []),
        ({"failing": "both", "prior": 0.2, "strategy": "face"}, ["--failing=both", "--prior=0.2", "--strategy=face"]),
        ({"window": 3}, ["--window=3"]),
        ({"least_loss": 0.5, "background_loss": 0}, ["--least-loss=0.5", "--background-loss=0"]),
    ],
)
def test_its_words_and_json_are_those_of_the_command(cli, keywords, flags):
    command = "locate", "--paths", PATHS, "--outcomes", OUTCOMES, *flags
    for paths in PATHS, tomo.read_paths(PATHS):
        diagnosis = tomo.diagnose_outcomes(paths, OUTCOMES, **keywords)
        assert f"{diagnosis}\n" == cli(*command)[1]
        assert json.dumps(diagnosis.as_json(), indent=2) + "\n" == cli(*command, "--json")[1]


def test_a_topology_goes_with_monitors(cli):
    topology = DATA / "sample_topology.csv"
    diagnosis = tomo.diagnose_outcomes(topology, None, monitors=["Lisbon", "Vienna"])
    assert f"{diagnosis}\n" == cli("locate", "--topology", topology, "--monitors", "Lisbon,Vienna")[1]
    with pytest.raises(ValueError, match="not with paths"):
        tomo.diagnose_outcomes({"m": ["a"]}, None, monitors=["a"])


def test_a_suspect_has_its_probability_and_its_failing_paths(write):
    paths = {"m": ["a", "b", "c"], "n": ["c", "d"]}
    diagnosis = tomo.diagnose_outcomes(paths, write("o.csv", "path,status\nm,down\n"))
    # Given that one of three has failed, one of a and b has with (1 - 0.9²) / (1 - 0.9³).
    assert diagnosis.suspects[0] == (("a", "b"), pytest.approx(0.19 / 0.271), [("m", None, 1)])
    assert not diagnosis.all_clear and diagnosis.routes == paths and diagnosis.ranking[-1] == "d"


def test_counts_tell_since_when_and_how_much(write):
    rows = [f"m3,100,{40 * (minute >= 2)},{1_770_000_000 + 60 * minute}\n" for minute in range(5)]
    files = write("p.csv", FIGURE_5_CSV), write("o.csv", "path,sent,lost,time\n" + "".join(rows))
    assert tomo.diagnose_outcomes(*files).failing == [("m3", 1_770_000_120, 0.4)]
    assert tomo.diagnose_outcomes(*files, since=1_770_000_060).failing == [("m3", 1_770_000_120, 0.3)]
    assert [doubt.kind for doubt in tomo.diagnose_outcomes(*files, since="15m").doubts] == ["silent"]


@pytest.mark.filterwarnings("ignore:.*two directions differ")
def test_a_way_back_with_a_route_of_its_own_counts_when_it_fails(write):
    links = [("a", "x", 1), ("x", "b", 1), ("b", "x", 9), ("x", "a", 9), ("b", "y", 1), ("y", "a", 1)]
    links += [("a", "y", 9), ("y", "b", 9)]
    edges = [{"source": source, "target": target, "weight": cost} for source, target, cost in links]
    topology = write("t.json", json.dumps({"directed": True, "nodes": list("abxy"), "links": edges}))
    outcomes = write("o.csv", "source,target,status\na,b,up\nb,a,down\n")
    diagnosis = tomo.diagnose_outcomes(topology, outcomes, monitors=["a", "b"])
    assert [suspect.nodes for suspect in diagnosis.suspects] == [("y",)] and not diagnosis.all_clear
