"""One history of loss, given as counts and as mtr's JSON: `locate` and `watch` agree on it."""

import json

import numpy as np
import pytest

HUB, WEST, EAST = "192.0.2.1", "192.0.2.2", "192.0.2.3"
ROUTES = {f"203.0.113.{n}": ["10.0.0.1", HUB, hop, f"203.0.113.{n}"] for n, hop in enumerate([WEST, WEST, EAST], 1)}
ONE, *_ = ROUTES


def mtr(target, sent, lost):
    """The loss begins after the hub."""
    hops = [(hop, 0) for hop in ROUTES[target][:2]]
    hops += [("???", 100)] if lost == sent else [(hop, 100 * lost / sent) for hop in ROUTES[target][2:]]
    hubs = [{"count": n, "host": hop, "Loss%": loss, "Snt": sent} for n, (hop, loss) in enumerate(hops, start=1)]
    return json.dumps({"report": {"mtr": {"src": "office", "dst": target, "tests": sent}, "hubs": hubs}}) + "\n"


@pytest.fixture
def verdicts(cli, write):
    """Check that the two commands agree. Return the paths that fail as counts, and those that fail as traces."""

    def verdicts(rows, *settings):
        counts = "path,sent,lost\n" + "".join(f"{target},{sent},{lost}\n" for target, sent, lost in rows)
        outcomes = "--paths", write("p.json", json.dumps(ROUTES)), "--outcomes", write("o.csv", counts)
        traces = "--traces", write("t.json", "".join(mtr(*row) for row in rows))
        for evidence, key in [(outcomes, "path"), (traces, "target")]:
            status, out, _ = cli("locate", *evidence, *settings, "--json", "--exit-code")
            failing = {found[key] for found in json.loads(out)["failing"]}
            assert status == bool(failing) == cli("watch", *evidence, *settings, "--exit-code")[0]
            yield failing

    return verdicts


@pytest.mark.parametrize(
    ("sent", "losses", "failing"), [(10, [1] * 10, {ONE}), (1000, [40] * 10, set()), (10, [2], set())]
)
def test_borderline_losses_after_ten_clean_rounds(verdicts, sent, losses, failing):
    assert list(verdicts([(ONE, sent, lost) for lost in [0] * 10 + losses])) == [failing, failing]


def test_a_loss_that_may_be_the_newest_is_judged_by_the_same_settings(cli, write):
    files = write("a.json", mtr(ONE, 1000, 40)), write("b.json", mtr(ONE, 1000, 0))  # their order is unknown
    assert cli("locate", "--exit-code", "--traces", *files)[0] == 0
    assert "may still be failing" in cli("locate", "--least-loss", 0.02, "--traces", *files)[1]


@pytest.mark.heavy
def test_drawn_histories(verdicts):
    """Only counts pool the paths and learn the background, so the two kinds may differ on a loss that is borderline."""
    wrong, alike = 0, 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        sent, targets = int(rng.choice([1, 3, 10, 100, 1000])), list(ROUTES)[: rng.integers(1, 4)]
        rows = [(target, sent, 0) for target in targets]
        for _ in range(rng.integers(1, 5)):  # periods, in each of which both routers keep their loss
            loss = dict(zip([WEST, EAST], rng.choice([0, 0, 0, 0.01, 0.04, 0.07, 0.1, 0.4, 1], 2), strict=True))
            for target in targets * rng.integers(1, 12):
                rows.append((target, sent, int(rng.binomial(sent, loss[ROUTES[target][2]]))))
        settings = [[], [], ["--background-loss", 0.05], ["--background-loss", 0], ["--least-loss", 0.02]][seed % 5]
        as_counts, as_traces = verdicts(rows, *settings)
        assert {target for target in targets if loss[ROUTES[target][2]] == 1} <= as_counts & as_traces, seed
        wrong, alike = wrong + bool(as_counts), alike + (as_counts == as_traces)
    assert 15 < wrong < 45 and alike >= 50
