"""One history of loss, given as counts and as mtr's JSON: every command finds the same paths failing."""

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
def statuses(cli, write):
    """Check that both kinds of `locate` list the same paths, and return the exit status of all four commands."""

    def statuses(rows, *settings):
        counts = "path,sent,lost\n" + "".join(f"{target},{sent},{lost}\n" for target, sent, lost in rows)
        outcomes = "--paths", write("p.json", json.dumps(ROUTES)), "--outcomes", write("o.csv", counts)
        traces = "--traces", write("t.json", "".join(mtr(*row) for row in rows))
        answers = [
            cli(command, *evidence, *settings, "--json", "--exit-code")
            for command in ("locate", "watch")
            for evidence in (outcomes, traces)
        ]
        paths, pairs = (json.loads(out)["failing"] for _, out, _ in answers[:2])
        assert {path["path"] for path in paths} == {pair["target"] for pair in pairs}
        return {status for status, *_ in answers}

    return statuses


@pytest.mark.parametrize(("sent", "losses", "status"), [(10, [1] * 10, 1), (1000, [40] * 10, 0), (10, [2], 0)])
def test_borderline_losses_after_ten_clean_rounds(statuses, sent, losses, status):
    assert statuses([(ONE, sent, lost) for lost in [0] * 10 + losses]) == {status}


def test_drawn_histories(statuses):
    found = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        sent, targets = int(rng.choice([1, 3, 10, 100, 1000])), list(ROUTES)[: rng.integers(1, 4)]
        rows = [(target, sent, 0) for target in targets]
        for _ in range(rng.integers(1, 5)):  # spells, in each of which both routers keep their loss
            loss = dict(zip([WEST, EAST], rng.choice([0, 0, 0, 0.01, 0.04, 0.07, 0.1, 0.4, 1], 2), strict=True))
            for target in targets * rng.integers(1, 12):
                rows.append((target, sent, int(rng.binomial(sent, loss[ROUTES[target][2]]))))
        settings = [[], [], ["--background-loss", 0.05], ["--background-loss", 0], ["--least-loss", 0.02]][seed % 5]
        found.append(statuses(rows, *settings))
        assert found[-1] in ({0}, {1}), seed
    assert 15 < found.count({1}) < 45
