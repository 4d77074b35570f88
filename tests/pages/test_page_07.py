import numpy as np
from commentary import stored

MARGINALS, RUNS, SCALE = stored("speed_marginals_minnesota"), stored("speed_runs_minnesota"), stored("speed_scale")


def test_the_three_ways(page):
    page.says("The three agree in every case", because=MARGINALS["agrees"].all() and MARGINALS["method"].nunique() == 3)
    seconds = MARGINALS.groupby(["state", "method"])["seconds"].median().unstack()
    paper = seconds["inclusion-exclusion"]
    page.says("With 20 failed paths", because=paper["20"] > 200 * seconds.loc["20", "sweep"])
    page.says("it doubles with each path", because=1.5 < (paper["20"] / paper["12"]) ** (1 / 8) < 2.7)
    page.says("The sweep stays lowest throughout", because=set(seconds.idxmin(axis=1)) == {"sweep"})


def test_whole_runs(page):
    pop, by_strategy = RUNS[RUNS["strategy"] == "pop"], RUNS.groupby("strategy")
    page.says("takes seconds at most", because=pop["seconds"].max() < 10)
    page.says("every probability in it is exact", because=pop["exact"].all())
    page.says("it is the quickest", because=by_strategy["seconds"].median().idxmin() == "face")
    probes = by_strategy["probes"].mean()
    page.says(f"FaCeGreedy takes {probes['face']:.0f} against PoPGreedy's {probes['pop']:.0f}")


def test_scale(page):
    page.says(f"a network with {SCALE['paths'].max():,} paths")
    page.says("Every run goes on until no path can tell more", because=SCALE["converged"].all())
    costs = np.log(SCALE.groupby(["paths", "strategy"])[["seconds", "megabytes"]].median().unstack())
    powers = np.polyfit(np.log(costs.index), costs, 1)[0]
    page.says("grow roughly in step with the number of paths", because=((powers > 0.5) & (powers < 1.5)).all())


def test_the_estimate(page):
    page.says("sets `exact` to False", because="{'exact': False," in page.outputs)
    errors = stored("speed_approximation_minnesota")
    mean = (errors["approximation"] - errors["posterior"]).abs().groupby(errors["source"]).mean()
    page.says(f"off by {mean['routes']:.3f} on average, and on random sets by {mean['random sets']:.3f}")
