"""The project's findings in plain words, with their numbers taken from the committed tables."""

import pandas as pd

from tomo.files.resources import RESULTS


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(RESULTS / f"{name}.csv")


def headline_runs() -> pd.DataFrame:
    """Return the stored runs on the paper's routes in Minnesota. Notebooks 04 and 06 meet the same instances there."""
    from_04 = _read("static_minnesota").query("mode == 'unbounded'")
    from_06 = _read("fewer_hops_minnesota")
    return pd.concat([from_04, from_06[~from_06["strategy"].isin(from_04["strategy"])]])


def findings(folder: str = "") -> str:
    """Return a numbered list in Markdown, with links to the notebooks in `folder`. The README shows it too."""
    means = headline_runs().groupby(["failures", "strategy"])[["probes", "hops"]].mean()
    by_failures = means["probes"].unstack()
    most = by_failures.index.max()
    probes, hops = by_failures.loc[most], means.loc[most, "hops"]
    found = [
        (_on_saving(probes, _read("static_minnesota_fates").mean()), "04_minnesota"),
        (_on_skipping(by_failures), "04_minnesota"),
        (_on_the_estimate(probes), "04_minnesota"),
        (_on_the_limit(probes), "06_fewer_probes"),
        (_on_hops(hops), "06_fewer_probes"),
    ]
    return "\n".join(
        f"{number}. {text} [Notebook {notebook[:2]}]({folder}{notebook}.ipynb)"
        for number, (text, notebook) in enumerate(found, start=1)
    )


def _on_saving(probes: pd.Series, fates: pd.Series) -> str:
    return (
        f"**Most paths never need a probe.** FaCeGreedy learns from {probes['face']:.0f} probes all that the "
        f"{probes['all_paths']:,.0f} paths can tell, as the paper says. That is not everything: the paths prove "
        f"{fates['proved broken']:.0f} of the failures, cast suspicion on {fates['suspected']:.0f}, and give no sign "
        f"of the other {fates['hidden']:.0f}."
    )


def _on_skipping(probes: pd.DataFrame) -> str:
    best_rival = probes[["apc", "adaptive_finder"]].min(axis=1)
    behind = probes.index[probes["random"] >= best_rival]
    ahead_from = probes.index[probes.index > behind.max()].min()
    return (
        "**Most of that saving comes from skipping the paths whose outcome already follows.** Probing the others in "
        f"random order takes {probes['random'].iloc[-1]:.0f} probes, and the paper's best rival that finds as much "
        f"takes {best_rival.iloc[-1]:.0f}. Random order wins only from {ahead_from} failures on, though. With 10, it "
        f"takes {probes.loc[10, 'random']:.0f} and that rival {best_rival[10]:.0f}."
    )


def _on_the_estimate(probes: pd.Series) -> str:
    return (
        "**Exact probabilities save only a few percent over a good cheap estimate.** PoPGreedy takes "
        f"{probes['pop']:.0f} probes. Our *share rule*, a one-line estimate, takes {probes['share']:.0f}, against "
        f"FaCeGreedy's {probes['face']:.0f}. So the paper's idea is good, and only its estimate is poor."
    )


def _on_the_limit(probes: pd.Series) -> str:
    return (
        "**Little is left to gain.** Our best strategy, `information`, prefers probes whose outcome is hard to guess. "
        f"It takes {probes['information']:.0f} against PoPGreedy's {probes['pop']:.0f}, and no strategy can average "
        f"under {probes[['floor', 'entropy']].max():.0f}."
    )


def _on_hops(hops: pd.Series) -> str:
    return (
        "**If a probe costs by its length, the strategy must be told so.** PoPGreedy's probes cross "
        f"{hops['pop']:,.0f} links in all, while probing the shortest path first crosses {hops['shortest']:,.0f}. "
        f"Dividing PoPGreedy's score by the length beats both, with {hops['PoPGreedy per hop']:,.0f}."
    )
