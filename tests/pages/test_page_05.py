import re

import pandas as pd
from commentary import stored

from tomo.experiments.claims import interval
from tomo.experiments.parameters import setting_for
from tomo.experiments.sliding_window import markov_states, watch
from tomo.experiments.trials import routes_of
from tomo.inference.paths import PathTable
from tomo.metrics import BROKEN, UNKNOWN, WORKING

RUNS, EVERY_PATH = stored("dynamic_bics"), stored("dynamic_bics_every_path")
MEANS = pd.concat([RUNS, EVERY_PATH]).groupby("strategy").mean()
BY_RUN = RUNS.pivot(index="run", columns="strategy")


def lead(quantity):
    return interval(BY_RUN[quantity, "dpop"] - BY_RUN[quantity, "round_robin"])


def median_history(window):
    ranked = RUNS[RUNS["strategy"] == "dpop"].sort_values(["recall", "run"])
    setting, run = setting_for("bics", 10, "bics"), ranked.iloc[len(ranked) // 2]
    table = PathTable(routes_of(setting.graph, setting.layout, 0))
    truth = markov_states(len(table.nodes), 200, run["p_fail"], run["p_recover"], 0, run["run"])
    return watch(table, truth, "pop", window, 0.1)


def test_the_race(page):
    proved = MEANS.filter(like="% proved at").rename(columns=lambda name: int(name.split()[-1])).T
    both = proved[["dpop", "dface"]]
    climbs = (both.loc[6] < 0.5 * both.loc[48]).all() and (both.loc[12] > 0.85 * both.loc[48]).all()
    page.says("climb for about one window, which is 12 steps", because=climbs and set(RUNS["window"]) == {12})
    page.says("about a third of the failures", because=both.loc[12:].stack().between(29, 37).all())
    page.says("only about half of the failures", because=proved["all_paths"].between(47, 53).all())
    page.says("Round-robin stays under 5%", because=proved["round_robin"].max() < 5)


def test_one_history(page):
    narrow, wide = median_history(12), median_history(24)
    held = {node: narrow.belief[narrow.truth[:, row], row].tolist() for row, node in enumerate(narrow.table.nodes)}
    marseille = narrow.belief[100:, list(held).index("Marseille")][narrow.truth[100:, list(held).index("Marseille")]]
    states = marseille.tolist()
    page.says("Follow Marseille", because=states[0] == WORKING and UNKNOWN in states[states.index(BROKEN) :])
    page.says("Warsaw and Barcelona are never proved", because=BROKEN not in held["Warsaw"] + held["Barcelona"])
    page.says(f"meets only {sum(dropped > 0 for *_, dropped in narrow.probes)} contradictions")

    gaps = [((run.belief[:-1] == BROKEN) & (run.belief[1:] == UNKNOWN) & run.truth[1:]).sum() for run in (narrow, wide)]
    wrong = [((run.belief != UNKNOWN) & (run.belief != run.truth)).sum() for run in (narrow, wide)]
    page.says("fewer gaps in the black", because=gaps[1] < gaps[0])
    page.says("more steps on wrong beliefs", because=wrong[1] > wrong[0])


def test_covers(page):
    most = int(re.search(r"a minimum cover [\d. ]+ PoPGreedy \S+ \S+ (\d+)", page.outputs)[1])
    page.says(f"takes up to {most} probes, which fits in the window", because=most <= 12)
    cover, width = map(int, re.search(r"'minimum cover': (\d+), 'window': (\d+)", page.outputs).groups())
    page.says("The window is wider than a cover", because=width > cover)


def test_precision_and_recall(page):
    recall = MEANS["recall"]
    page.says("two algorithms are close", because=abs(recall["dpop"] - recall["dface"]) < 0.03)
    page.says("a little more precise", because=lead("precision").low > -0.02 and lead("precision").high < 0)
    words = f"its recall is {recall['round_robin']:.2f} against DPoPGreedy's {recall['dpop']:.2f}"
    page.says(words, because=lead("recall").low > 0)


def test_table_3(page):
    ours = EVERY_PATH["% W→F"].mean()
    paper = stored("table3_bics").set_index(["strategy", "quantity"]).loc[("DPoPGreedy", "% W→F"), "paper"]
    page.says(f"detects only {ours:.0f}% of failures, far below the paper's {paper}%", because=ours < 70)


def test_alarms(page):
    times = MEANS["time alarm"]
    page.says(f"after {times['round_robin']:.1f} steps, and DPoPGreedy after {times['dpop']:.1f}")
    page.says("tells far more about *where*", because=lead("% W→F").low > 25)
    page.says("round-robin notices it sooner", because=lead("time alarm").low > 0)


def test_other_rates_and_windows(page):
    grid = stored("dynamic_bics_sensitivity").groupby(["strategy", "window", "p_fail"]).mean()
    page.says("A window of 6 is too short", because=grid.loc["dpop", 6]["% W→F"].max() < 1)
    for strategy in ("dpop", "dface"):
        change = grid.loc[strategy, 48] - grid.loc[strategy, 12]
        page.says("From 12 on, a wider window adds little recall", because=change["recall"].max() < 0.1)
        page.says("and lowers precision", because=change["precision"].max() < 0)
        precision = grid.loc[strategy, "precision"].unstack().loc[12:]
        page.says("The faster the network changes, the lower", because=precision.diff(axis=1).max(axis=None) < 0)
        ahead = (grid.loc[strategy] - grid.loc["round_robin"]).loc[12:]
        page.says("a higher recall than round-robin", because=ahead["recall"].min() > 0 > ahead["precision"].max())
