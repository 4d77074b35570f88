"""The project's findings in plain words, with their numbers taken from the committed tables."""

import pandas as pd

from tomo.experiments import monitor_placement, noisy_probes, theory_checks, tracking
from tomo.experiments.ranking import saving
from tomo.files.resources import RESULTS


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(RESULTS / f"{name}.csv")


def findings(folder: str = "") -> str:
    """Return a numbered list in Markdown, with links to the notebooks in `folder`. The README shows it too."""
    paper = pd.concat([_read("static_minnesota").query("mode == 'unbounded'"), _read("static_minnesota_readings")])
    hardest = paper[paper["failures"] == paper["failures"].max()].groupby("strategy").mean(numeric_only=True)
    fewer = _read("fewer_minnesota")
    found = [
        (_on_saving(hardest), "04_minnesota"),
        (_on_naive_rivals(hardest), "04_minnesota"),
        (_on_the_estimate(hardest), "04_minnesota"),
        (_on_information(pd.concat([fewer, _read("fewer_ingredients_minnesota")])), "06_fewer_probes"),
        (_on_hops(fewer), "06_fewer_probes"),
        (monitor_placement.headline(_read("placement_minnesota")), "12_where_to_put_monitors"),
        (
            theory_checks.headline(_read("theory_optimal_random"), _read("theory_optimal_long")),
            "02_submodularity_and_alpha",
        ),
        (noisy_probes.headline(_read("noisy_bics"), _read("noisy_dead_bics")), "09_noisy_probes"),
        (tracking.headline(_read("tracking_minnesota"), _read("tracking_misled")), "10_failures_over_time"),
    ]
    return "\n".join(
        f"{number}. {text} [Notebook {notebook[:2]}]({folder}{notebook}.ipynb)"
        for number, (text, notebook) in enumerate(found, start=1)
    )


def _on_saving(means: pd.DataFrame) -> str:
    every = means.loc["all_paths"]
    return (
        f"**Most paths never need a probe.** With {every['failures']:.0f} failed nodes in Minnesota, FaCeGreedy learns "
        f"from {means['probes']['face']:.0f} probes all that {every['probes']:,.0f} paths can tell, as the paper says. "
        f"That is not everything: all the paths together prove only {every['provable']:.0f} of those failures, and "
        "leave the others as suspects."
    )


def _on_naive_rivals(means: pd.DataFrame) -> str:
    probes = means["probes"]
    return (
        "**Most of that saving comes from skipping the paths whose outcome already follows.** Probing the others in "
        f"random order takes {probes['random']:.0f} probes, and taking the shortest first {probes['shortest']:.0f}. "
        f"Both beat every rival in the paper that finds as much. PoPGreedy takes {probes['pop']:.0f}, so choosing well "
        f"saves a further {1 - probes['pop'] / probes['shortest']:.0%}."
    )


def _on_the_estimate(means: pd.DataFrame) -> str:
    extra = means["probes"] - means["probes"]["pop"]
    return (
        "**The cheap estimate costs probes, and is not needed.** The paper never ran PoPGreedy on Minnesota, since it "
        "was too slow, but we compute its probabilities in a quicker way. FaCeGreedy takes "
        f"{extra['face']:.0f} more probes there, or {extra['paper, already-proved']:.0f} more by the other reading of "
        "an ambiguous term in the paper's score."
    )


def _on_information(runs: pd.DataFrame) -> str:
    few, many = (runs[runs["failures"] == count] for count in runs["failures"].agg(["min", "max"]))
    saved = min(saving(few, "information", rival).mean for rival in ("pop", "told_pop", "entropy alone"))
    probes = many.groupby("strategy")["probes"].mean()
    return (
        "**When failures are few, somewhat fewer probes are possible.** With one route for each pair of monitors in "
        f"Minnesota and {few['failures'].max()} failures, our strategy `information` saves {saved:.0f}% of PoPGreedy's "
        f"probes, even if PoPGreedy is told what share of the nodes has failed. With {many['failures'].max()} "
        f"failures it takes {probes['information']:.0f}, and simply probing the path whose outcome is hardest to guess "
        f"takes {probes['entropy alone']:.0f}."
    )


def _on_hops(runs: pd.DataFrame) -> str:
    most = runs["failures"].max()
    hops = runs[runs["failures"] == most].groupby("strategy")["hops"].mean()
    return (
        f"**If a probe costs by its length, PoPGreedy can lose.** On those routes with {most} failures, its probes "
        f"cross {hops['pop']:,.0f} links in all, while probing the shortest path first crosses {hops['shortest']:,.0f}."
    )
