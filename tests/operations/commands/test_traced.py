"""`--traces`, from files to the command's output."""

import json
from pathlib import Path

import pytest
from invented import ROUND, START, atlas, history, report, traceroute
from test_diagnosis import EAST, HUB, INPUTS, ROUTES, WEST, A, filtered, traced

from tomo.cli.command import locate_options
from tomo.operations.commands.locate import diagnose, in_words

SAMPLE = [Path(__file__).parents[3] / "data/sample_traces" / when for when in ("before", "after")]


def test_the_sample_names_milan_and_says_why(cli):
    assert cli("locate", "--traces", *SAMPLE)[:2] == (
        0,
        "Suspects (probability):\n"
        "  198.18.3.2 [milan-v3.example] (0.99)\n"
        "    fails 3 of 3 pairs through it: silence after 198.18.0.2 [vienna-v0.example]\n",
    )
    study, model = diagnose(locate_options(traces=SAMPLE))
    assert study.network.hosts[model.ranking[0]] == "milan-v3.example" and "milan" in in_words(study, model)


def test_json_lists_what_fails_and_what_is_bypassed(cli, write):
    rerouted = traced(2).replace(f'"{WEST}"', f'"{EAST}"')
    answer = json.loads(cli("locate", "--json", "--traces", write("t", traced(0) + traced(1, [WEST])))[1])
    assert answer["segments"][0]["nodes"] == [WEST] and answer["failure_probabilities"][HUB] == 0
    assert answer["failing"][0].keys() >= {"source", "target", "last_answer", "since", "how", "seen_to_work"}
    answer = json.loads(cli("locate", "--json", "--traces", write("t", traced(0) + traced(1, [WEST]) + rerouted))[1])
    assert [bypass["hop"] for bypass in answer["bypassed"]] == [WEST] and not answer["failing"]


@pytest.mark.parametrize(("name", "down", "up"), [("02b", "13:15", "13:35"), ("05", "13:20", "13:40")])
def test_watch_dates_an_outage(cli, tmp_path, name, down, up):
    _, out, error = cli("watch", "--json", "--traces", *INPUTS.glob(f"{name}_*"), "--plot", tmp_path / "timeline.png")
    changes = [
        (change["when"][11:16], change["state"], change["nodes"]) for change in map(json.loads, out.splitlines())
    ]
    assert changes == [(down, "down", ["198.51.100.5"]), (up, "up", ["198.51.100.5"])]
    assert "Suspects at the end: none" in error and (tmp_path / "timeline.png").exists()


def test_watch_reports_no_repair_of_a_hop_that_a_nearer_fault_hides(cli, write):
    rounds = traced(0), traced(1, [WEST]), traced(2, [HUB]), traced(3, [WEST]), traced(4)
    changes = map(json.loads, cli("watch", "--json", "--traces", write("t", "".join(rounds)))[1].splitlines())
    assert [(c["nodes"][-1], c["state"]) for c in changes] == [(WEST, "down"), (HUB, "down"), (HUB, "up"), (WEST, "up")]


def watched(cli, write, rounds, *options):
    """Return the round and the state of each line."""
    lines = cli("watch", "--json", "--traces", write("t", "".join(rounds)), *options)[1].splitlines()
    return [((change["time"] - START) // ROUND, change["state"]) for change in map(json.loads, lines)]


def with_outages(count, down, hop=HUB):
    return [traced(number, [hop] if number in down else []) for number in range(count)]


def test_watch_folds_a_flap_into_one_line_but_tells_of_a_long_outage_in_it(cli, write):
    rounds = with_outages(50, {10, 12, 14, 16, 18, *range(20, 30)})
    before_the_flap = [(10, "down"), (11, "up"), (12, "down"), (13, "up")]
    assert watched(cli, write, rounds) == [*before_the_flap, (14, "flaps"), (23, "down"), (30, "up"), (40, "steady")]


def test_outages_that_lie_far_apart_are_no_flap(cli, write):
    assert [state for _, state in watched(cli, write, with_outages(40, {5, 20, 35}))] == ["down", "up"] * 3


def test_a_watch_from_cron_tells_each_change_once(cli, write):
    rounds = with_outages(12, {3, 4, 5, 9, 10}, WEST)  # the second is clear only a round after it began
    mailed = [watched(cli, write, rounds[: now + 1], "--since", START + now * ROUND) for now in range(12)]
    assert [line for lines in mailed for line in lines] == [(3, "down"), (6, "up"), (9, "down"), (11, "up")]


@pytest.mark.parametrize(("earlier", "told"), [([], 6), ([2], 14)], ids=["steady", "flaky"])
def test_a_watch_from_cron_tells_once_of_a_failure_that_no_hop_explains(cli, write, earlier, told):
    astray = {A: ["192.0.2.98", "192.0.2.99", None]}
    rounds = [traced(number, routes=astray if number >= 5 or number in earlier else ROUTES) for number in range(18)]
    assert watched(cli, write, rounds, "--since", START + ROUND) == [(told, "fails")]


def test_a_watch_from_cron_tells_that_no_trace_is_new(cli, write):
    status, out, _ = cli("watch", "--exit-code", "--traces", write("t", traced(0)), "--since", START + ROUND)
    assert status == 1 and out.endswith("doubt  no trace is as new as --since\n")


def test_watch_follows_a_target_that_never_answers(cli, write):
    rounds = [filtered(number, [WEST] if number in (5, 6) else []) for number in range(8)]
    assert watched(cli, write, rounds) == [(5, "down"), (7, "up")]


def test_a_folder_is_read_in_order_and_a_stray_file_is_warned_of(cli, write, tmp_path):
    write("after.txt", traced(1, [WEST], traceroute)), write("before.txt", traced(0, tool=traceroute))
    write("notes.md", "nothing")
    status, out, error = cli("watch", "--traces", tmp_path)
    assert status == 0 and "notes.md: holds no trace" in error and out.startswith(f"step 4  down  {WEST} (")


@pytest.mark.parametrize("tool", [atlas, report, traceroute])
def test_neither_command_gives_an_all_clear_while_pairs_fail(cli, write, tool):
    outcomes = []
    for seed in range(40):
        drawn = history(seed, tool, luck=0.01)
        for command in ("locate", "watch"):
            status, out, error = cli(command, "--exit-code", "--traces", write("t", drawn.text))
            all_clear = ": none" in out + error
            assert status == int(not all_clear) and not (drawn.failing and all_clear), seed
            assert tool is not atlas or bool(drawn.failing) != all_clear, seed
        outcomes.append(bool(drawn.failing))
    assert 20 < sum(outcomes) < 40


def test_the_picture_shows_sources_targets_and_the_suspect(cli, write, tmp_path):
    import matplotlib

    with matplotlib.rc_context({"svg.fonttype": "none"}):
        cli(
            "locate",
            "--traces",
            write("t", traced(0) + traced(1, [WEST], source="office")),
            "--plot",
            tmp_path / "a.svg",
        )
    assert all(text in (tmp_path / "a.svg").read_text() for text in ("from office", "203.0.113.1", WEST, "0.99"))


def test_priors_move_the_answer_and_idle_options_are_warned_of(cli, write):
    def chance(*options):
        files = write("t", traced(0) + traced(1, [EAST]))
        return json.loads(cli("locate", "--json", "--traces", files, *options)[1])["failure_probabilities"][EAST]

    assert chance("--prior", 0.01) < chance() < chance("--priors", write("p.csv", f"node,prior\n{EAST},0.5\n"))
    assert "make no difference to traces" in cli("locate", "--traces", *SAMPLE, "--seed", 1)[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--ping"], "nothing is probed"),
        (["--outcomes", "o.csv"], "their own outcomes"),
        (["--window", "5"], "neither"),
        (["--since", "2026-01-01"], "needs a time"),
    ],
)
def test_options_that_do_not_fit_traces(cli, options, message):
    status, _, error = cli("locate", "--traces", *SAMPLE, *options)
    assert status == 2 and message in error
