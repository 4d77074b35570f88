"""Invented days of pings, calm or with faults, and scores on both for `tomo watch` and a naive rival.

`python tests/pings.py SETTING FIRST_SEED CASES` prints the scores. Nothing is ever sent.
"""

import contextlib
import io
import json
import sys
import tempfile
from collections import Counter
from importlib.resources import files
from itertools import combinations
from pathlib import Path
from statistics import median
from typing import NamedTuple

import networkx as nx
import numpy as np

from tomo.cli import main

TUNED_ON = ("topozoo/Geant2012", "sndlib/germany50", "topozoo/Uninett2010")
FRESH = ("topozoo/Renater2010", "sndlib/janos-us-ca", "topozoo/Dfn")
FRESH_SEEDS = range(7200, 7236)  # the detector was tuned on lower seeds, which take the other networks
START, ROUND, DAY = 1_773_187_200, 300, 288
CALM, FAULTY = 36, 24  # rounds before each fault, and of it
GRACE = 2  # rounds after a fault in which news of it still counts
CHECKS = 6  # calm moments in a day, at which the exit status is taken


class Setting(NamedTuple):
    backgrounds: tuple = (0.001, 0.01, 0.02)
    kinds: tuple = ("dead", 0.75, 0.2, "one way", "flaps, then dead")  # a number is the share that a node drops
    irregular: bool = False  # each path is pinged at any time in its round, and misses one round in ten
    uneven: bool = False  # each path has its own background, from none to twice the usual


SETTINGS = {
    "regular": Setting(),
    "irregular": Setting(irregular=True),
    "other rates": Setting((0, 0.005, 0.04), ("dead", 0.9, 0.5, 0.3, 0.12)),
    "uneven": Setting(uneven=True),
    "two at once": Setting(kinds=("two dead",) * 3),
}


class Fault(NamedTuple):
    kind: str | float
    nodes: tuple
    start: int
    end: int


class Line(NamedTuple):
    """News that something is wrong. `nodes` is empty if it names none."""

    round: int
    nodes: tuple
    probability: float


class Case:
    """A star of 10 paths, or a mesh of 45 that are pinged both ways, with 1 or 10 pings a round."""

    def __init__(self, seed, calm, setting=SETTINGS["regular"]):
        rng = np.random.default_rng(seed)
        mesh, self.sent = seed % 2 == 1, (1, 10)[seed // 2 % 2]
        network = (FRESH if seed >= FRESH_SEEDS.start else TUNED_ON)[seed // 12 % 3]
        data = json.loads((files("topohub") / "data" / f"{network}.json").read_text("utf-8"))
        graph = nx.Graph((f"r{link['source']}", f"r{link['target']}") for link in data.get("edges") or data["links"])
        hosts = [f"h{n}" for n in range(10 if mesh else 11)]
        graph.add_edges_from(zip(hosts, rng.choice(sorted(graph), len(hosts), replace=False).tolist(), strict=True))
        pairs = combinations(hosts, 2) if mesh else (("h0", host) for host in hosts[1:])
        self.paths = {f"{a}-{b}": nx.shortest_path(graph, a, b) for a, b in pairs}
        self.routes = [*self.paths.values(), *(route[::-1] for route in self.paths.values() if mesh)]
        nodes = sorted({node for route in self.routes for node in route})
        kinds = [setting.kinds[n] for n in rng.permutation(len(setting.kinds))]
        self.faults = []
        for n, kind in enumerate(kind for kind in kinds if not calm and (mesh or kind != "one way")):
            start = CALM + n * (CALM + FAULTY)
            failed = rng.choice(hosts if kind == "one way" else nodes, 1 + (kind == "two dead"), replace=False)
            self.faults.append(Fault(kind, tuple(failed.tolist()), start, start + FAULTY))
        shape = self.faults[-1].end + CALM if self.faults else DAY, len(self.routes)
        background = setting.backgrounds[seed // 4 % 3] * (rng.uniform(0, 2, shape[1]) if setting.uneven else 1)
        passes = np.ones(shape) * (1 - background)
        for kind, failed, start, end in self.faults:
            hit = [not set(failed).isdisjoint(route[:1] if kind == "one way" else route) for route in self.routes]
            share = np.full(FAULTY, 0.0 if isinstance(kind, str) else 1 - kind)
            if kind == "flaps, then dead":
                share[1 : FAULTY // 2 : 2] = 1
            passes[start:end, hit] *= share[:, None]
        self.lost = rng.binomial(self.sent, 1 - passes)  # rounds x routes
        self.late = rng.integers(ROUND, size=shape) * setting.irregular
        self.measured = rng.random(shape) >= 0.1 * setting.irregular

    def write(self, folder, rounds=slice(None)):
        """Write the two files, and return the command's arguments for them."""
        paths, outcomes = Path(folder, "paths.csv"), Path(folder, "pings.csv")
        paths.write_text("path,nodes\n" + "".join(f"{name},{' '.join(route)}\n" for name, route in self.paths.items()))
        rows = ["time,source,target," + ("status" if self.sent == 1 else "sent,lost")]
        for n in range(len(self.lost))[rounds]:
            for number in np.flatnonzero(self.measured[n]):
                route, lost = self.routes[number], self.lost[n, number]
                result = ("up", "down")[lost] if self.sent == 1 else f"{self.sent},{lost}"
                rows.append(f"{START + ROUND * n + self.late[n, number]},{route[0]},{route[-1]},{result}")
        outcomes.write_text("\n".join(rows) + "\n")
        return ["--paths", str(paths), "--outcomes", str(outcomes)]


def command(case, *options, rounds=slice(None), verb="watch"):
    """Return the exit status and the output of `tomo`."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        status = main([verb, *case.write(folder, rounds), *options])
    assert status in (0, 1)
    return status, out.getvalue()


class Watch:
    """What cron would mail, and the exit status over the last two hours."""

    def lines(self, case):
        news = map(json.loads, command(case, "--json", "--since", str(START))[1].splitlines())
        bad = [line for line in news if line["state"] not in ("up", "steady")]
        return [Line(int(x["time"] - START) // ROUND, tuple(x["nodes"]), x["probability"] or 0) for x in bad]

    def is_alarmed(self, case, end):
        return command(case, "--exit-code", rounds=slice(end - 24, end))[0] != 0


class ThreeInARow:
    """The usual rule: a path is down once three of its rows in a row have lost every ping. It names no node."""

    def _down(self, case):
        streaks, down = np.zeros(len(case.routes)), []
        for lost, measured in zip(case.lost, case.measured, strict=True):
            streaks = np.where(measured, (streaks + 1) * (lost == case.sent), streaks)
            down.append(streaks >= 3)
        return np.array(down)

    def lines(self, case):
        down = self._down(case)
        return [Line(int(n) + 1, (), 0) for n in np.flatnonzero((down[1:] & ~down[:-1]).any(axis=1))]

    def is_alarmed(self, case, end):
        return bool(self._down(case)[end - 1].any())


def score(method, seeds, setting=SETTINGS["regular"]):
    """Return the scores, and each probability with whether it was right. A seed gives a calm day and a faulty one."""
    total, delays, judged = Counter(), [], []
    for seed in seeds:
        calm, case = (Case(seed, calm, setting) for calm in (True, False))
        total["false"] += len(method.lines(calm))
        total["alarmed"] += sum(method.is_alarmed(calm, DAY * n // CHECKS) for n in range(1, CHECKS + 1))
        lines = method.lines(case)
        for fault in case.faults:
            during = [line for line in lines if fault.start <= line.round < fault.end + GRACE]
            named = {node for line in during for node in line.nodes}
            rights = [(line.probability, not set(fault.nodes).isdisjoint(line.nodes)) for line in during]
            total.update(faults=len(fault.nodes), named=len(named.intersection(fault.nodes)), nodes=len(named))
            total.update(outages=1, told=bool(during), lines=len(during))
            total["wrong"] += sum(probability > 0.9 and not right for probability, right in rights)
            judged += [item for item in rights if item[0]]
            if during and fault.kind in ("dead", "two dead"):
                delays.append(during[0].round - fault.start + 1)
    scores = {
        "false lines": total["false"] / len(seeds),
        "alarmed": total["alarmed"] / CHECKS / len(seeds),
        "told": total["told"] / total["outages"],
        "named": total["named"] / total["faults"],
        "wrong": total["wrong"] / total["faults"],
        "nodes": total["nodes"] / total["faults"],
        "lines": total["lines"] / total["faults"],
        "delay": median(delays),
        "longest delay": max(delays),
    }
    return scores, judged


if __name__ == "__main__":
    name, first, count = sys.argv[1:]
    for method in ThreeInARow(), Watch():
        scores, _ = score(method, range(int(first), int(first) + int(count)), SETTINGS[name])
        print(name, type(method).__name__, {key: round(value, 3) for key, value in scores.items()}, flush=True)
