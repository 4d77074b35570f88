"""The paper's claims, each judged from our results."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

FEWEST_RUNS = 5  # fewer may agree by chance, and then give an interval with no width


class Interval(NamedTuple):
    """A mean, and its 95% confidence interval."""

    mean: float
    low: float
    high: float

    def __format__(self, digits: str) -> str:
        return "{} [{}, {}]".format(*(format(round(value, 9) + 0.0, digits or ".3g") for value in self))

    def __str__(self) -> str:
        return format(self)


def interval(values: Iterable[float]) -> Interval:
    """Return Student's interval, leaving out NaN. Pass differences or ratios within each run to pair a comparison.

    >>> print(interval([1, 2, 3]))
    2 [-0.484, 4.48]
    """
    sample = pd.Series(list(values), dtype=float).dropna()
    half = stdtrit(len(sample) - 1, 0.975) * sample.sem() if len(sample) > 1 else np.inf
    return Interval(float(sample.mean()), float(sample.mean() - half), float(sample.mean() + half))


def share_interval(successes: int, runs: int) -> Interval:
    """Return Wilson's interval for a share. Unlike Student's, it has a width when all runs agree.

    >>> print(share_interval(0, 20))
    0 [0, 0.161]
    """
    z = ndtri(0.975)
    middle = (successes + z**2 / 2) / (runs + z**2)
    half = z * np.sqrt(successes * (runs - successes) / runs + z**2 / 4) / (runs + z**2)
    return Interval(successes / runs, float(middle - half), float(middle + half))


Rule: TypeAlias = Callable[[Interval], bool]


def between(least: float, most: float) -> Rule:
    """Return the rule that a whole interval lies strictly between two thresholds."""
    return lambda found: least < found.low and found.high < most


def above(threshold: float) -> Rule:
    """Return the rule that a whole interval lies above the threshold."""
    return lambda found: found.low > threshold


def below(threshold: float) -> Rule:
    """Return the rule that a whole interval lies below the threshold."""
    return lambda found: found.high < threshold


def judge(values: pd.Series, holds: Rule) -> bool | None:
    """Return whether the mean of independent values meets a rule, or None if its interval lies on both sides.

    >>> [judge(pd.Series([1, 2, 3, 4, 5]), above(threshold)) for threshold in (0, 3, 9)]
    [True, None, False]
    """
    if values.count() < FEWEST_RUNS:
        return None
    mean, low, high = share_interval(values.sum(), len(values)) if values.dtype == bool else interval(values)
    if holds(Interval(mean, low, high)):
        return True
    # With its ends swapped, the interval meets the rule if any part of it does.
    return None if holds(Interval(mean, high, low)) else False


class Claims:
    """The rows that one notebook adds to the table. Results from a stand-in network earn no verdict."""

    def __init__(self, network: str, stand_in: bool = False) -> None:
        self._network, self._stand_in = network, stand_in
        self._rows: list[dict[str, str]] = []

    def add(
        self, section: str, claim: str, ours: str, checks: Iterable[bool | None], timing: str = "", *, rule: str = ""
    ) -> None:
        """Add a claim: reproduced if all `checks` hold, and partly if some hold and some fail.

        It is inconclusive if checks that are None could change the verdict. Measured times go in `timing` alone.
        """
        found = {None if check is None else bool(check) for check in checks}
        if not found:
            raise ValueError(f"the claim {claim!r} has no check")
        if found >= {True, False}:
            verdict = "partly"
        elif None in found:
            verdict = "inconclusive"
        else:
            verdict = "reproduced" if True in found else "not reproduced"
        self._append(section, claim, rule, ours, verdict, timing)

    def test(self, section: str, claim: str, rule: str, values: pd.Series, holds: Rule) -> None:
        """Add a claim that is checked at each failure count. `values` has one entry per (failures, run)."""
        if not values.count():
            self._append(section, claim, rule, "no run bears on it", "not tested")
            return
        held = {count: judge(sample, holds) for count, sample in values.dropna().groupby(level="failures")}
        parts = [f"Overall it is {interval(values.groupby(level='run').mean())}"]  # a run's counts share its paths
        for check, word in {True: "holds", None: "is undecided", False: "fails"}.items():
            if counts := [str(count) for count in held if held[count] is check]:
                where = (
                    "at every number of failures" if len(counts) == len(held) else f"with {', '.join(counts)} failed"
                )
                parts.append(f"The rule {word} {where}")
        self.add(section, claim, ". ".join(parts), held.values(), rule=rule)

    def not_comparable(self, section: str, claim: str, why: str, ours: str) -> None:
        """Add a claim that our results can neither confirm nor refute."""
        self._append(section, claim, why, ours, "not comparable")

    def _append(self, section: str, claim: str, rule: str, figure: str, verdict: str, timing: str = "") -> None:
        row = {"network": self._network, "section": section, "claim": claim}
        row["ours"] = f"{rule}. {figure}" if rule else figure
        row["verdict"] = "not tested" if self._stand_in else verdict
        self._rows.append(row | {"timing": timing, "rule": rule, "figure": figure})

    @property
    def table(self) -> pd.DataFrame:
        """One row per claim."""
        return pd.DataFrame(self._rows)


def read_claims(folder: Path) -> pd.DataFrame:
    """Gather the claims that the notebooks wrote into `folder`."""
    files = sorted(folder.glob("claims_*.csv"))
    if not files:
        raise ValueError(f"{folder} holds no claims_*.csv")
    tables = [pd.read_csv(file, dtype=str, keep_default_na=False).assign(notebook=file.stem[7:9]) for file in files]
    # Tables of the first release hold the rule and the figure in one column.
    tables = [table if "rule" in table else table.assign(rule="", figure=table["ours"]) for table in tables]
    return pd.concat(tables, ignore_index=True)
