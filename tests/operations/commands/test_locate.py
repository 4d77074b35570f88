"""`tomo locate` on files, as a user runs it."""

import json
import subprocess
import sys

import pytest
from oracle import FIGURE_5_CSV as PATHS
from oracle import Oracle


@pytest.fixture
def locate(cli, write):
    def locate(outcomes, *options, paths=PATHS):
        files = ["--paths", write("p.csv", paths), "--outcomes", write("o.csv", "path,status\n" + outcomes)]
        return cli("locate", *files, *options)

    return locate


def test_the_report_midway_through_figure_5(locate):
    assert locate("m3,up\nm4,down\nm1,up\nm2,\n")[1].splitlines() == [
        "Broken: none known",
        "Suspects:",
        "  0.526  3",
        "  0.526  9",
        "Cleared: 6 of 10 nodes",
        "No evidence either way: 6, 10",
        "These paths cannot tell apart: 7 = 8",
        "Next probe: m2 (1 > 6 > 3)",
    ]


def test_json_at_the_end_of_figure_5(locate):
    assert json.loads(locate("m3,up\nm4,down\nm1,up\nm2,up\n", "--json")[1]) == {
        "broken": ["9"],
        "working": list("12345678"),
        "failure_probabilities": dict.fromkeys("12345678", 0) | {"9": 1, "10": 0.1},
        "next_probe": None,
        "failing": [{"path": "m4", "since": None, "loss": 1}],
        "unexplained_paths": [],
        "one_way": [],
        "all_clear": False,
        "doubts": [],
    }


def test_links_and_nodes_with_unequal_risks(locate, write):
    priors = write("r.csv", "node,prior\na--b,0.4\nc,0.01\n")
    out = locate("m,down\n", "--failing", "both", "--priors", priors, "--json", paths="path,nodes\nm,c b a\n")[1]
    risks = {"a": 0.1, "b": 0.1, "c": 0.01, "a--b": 0.4, "b--c": 0.1}
    assert json.loads(out)["failure_probabilities"] == pytest.approx(
        Oracle([list(risks)], [(0, False)], risks).marginals()
    )


def test_links_alone(locate):
    out = locate("m,down\nn,up\n", "--failing", "links", paths="path,nodes\nm,a b c\nn,c b\n")[1]
    assert "Broken: a--b\n" in out and "1 of 2 links" in out


def test_a_contradiction_names_its_rows_and_the_window_resolves_it(locate):
    outcomes = "m4,down\nm3,up\nm5,up\nm2,up\n"
    status, out, error = locate(outcomes)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert "o.csv, line 5" in error and "--window N" in error
    assert "line 2 (m4 down), line 4 (m5 up), line 5 (m2 up)" in error
    assert "9" in json.loads(locate(outcomes, "--window", "10", "--json")[1])["working"]


@pytest.mark.parametrize(
    ("outcomes", "options", "message"),
    [
        ("m1,up\nM2,up\n", [], "o.csv, line 3: unknown path 'M2'; did you mean 'm2'?"),
        ("m1,maybe\n", [], "o.csv, line 2: cannot read the status 'maybe'"),
        ("", ["--outcomes", "absent.csv"], "absent.csv: cannot be read"),
        ("", ["--prior", "1"], "prior must be"),
        ("", ["--window", "0"], "window must be"),
        ("", ["--encoding", "klingon"], "unknown text encoding"),
        ("", ["--monitors", "a,b"], "go together"),
        ("", ["--budget", "3"], "need --probe-command"),
        ("", ["--plot", "map.csv"], "must end in"),
    ],
)
def test_bad_input_gives_one_line_and_exit_2(locate, outcomes, options, message):
    status, out, error = locate(outcomes, *options)
    assert (status, out, error.count("\n")) == (2, "", 1) and message in error


def test_monitors_unknown_unreachable_and_with_commas(cli, write):
    topology = write("n.csv", 'source,target\n"Washington, DC",Paris\nOslo,Bergen\n')
    status, out, error = cli("locate", "--topology", topology, "--monitors", "Washington, DC,Paris, Oslo")
    assert status == 0 and "Next probe: Washington, DC-Paris" in out and "Paris and Oslo" in error
    status, _, error = cli("locate", "--topology", topology, "--monitors", "Oslo,Pariss")
    assert status == 2 and "n.csv: unknown monitor 'Pariss'; did you mean 'Paris'?" in error


@pytest.mark.parametrize("failing", ["nodes", "links", "both"])
def test_the_map_takes_names_as_text(locate, tmp_path, failing):
    paths = "path,nodes\n$\\bad$,$\\frac$ b\nm,b c d\nfar,x y\n"
    assert locate("m,down\n", "--plot", tmp_path / "map.png", "--failing", failing, paths=paths)[0] == 0
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_a_closed_pipe_is_no_error_message(write):
    command = [sys.executable, "-m", "tomo", "locate", "--paths", write("p.csv", PATHS)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_it_does_not_import_the_notebook_stack(write):
    script = "import sys, tomo.cli; tomo.cli.main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "locate", "--paths", write("p.csv", PATHS)]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "tomo.operations.commands.locate" in loaded and loaded.isdisjoint(
        {"networkx", "numba", "pandas", "matplotlib", "papermill", "IPython"}
    )


def test_a_seed_steers_the_random_strategy(locate):
    answers = [json.loads(locate("", "--strategy", "random", "--seed", seed, "--json")[1]) for seed in range(8)]
    assert len({answer["next_probe"] for answer in answers}) > 1 and "segments" not in answers[0]


def test_a_file_with_no_outcome_gets_no_all_clear(locate):
    status, out, _ = locate("", "--exit-code")
    assert status == 1 and "Suspects: cannot tell" in out and "holds no outcome" in out
