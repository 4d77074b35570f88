"""Whether the runs in a table can be compared: every strategy must have met the same instances."""

import warnings

import pandas as pd


def paired(runs: pd.DataFrame, rival: str, by: str) -> pd.DataFrame:
    """Return the runs, each experiment once, or refuse them if some strategy met other instances than the rival."""
    runs = runs.reset_index(drop=True)
    if rival not in set(runs["strategy"]):
        ran = ", ".join(map(str, runs["strategy"].unique()))
        raise ValueError(f"the rival {rival!r} did not run; choose from {ran}")
    if "instance" in runs and runs["instance"].isna().any():
        doubt = "some rows do not say which instance they are of, so they are taken on trust to match the others"
        warnings.warn(doubt, stacklevel=4)
        runs = runs.drop(columns=["instance", "seed"], errors="ignore")
    instance = [column for column in ("network", "seed", "run", "failures", "instance", "budget") if column in runs]
    _check_same(runs, rival, instance, "did not run on the same instances")
    if by == "cost" and "tariff" in runs:
        _check_same(runs, rival, [*instance, "tariff"], "did not pay by the same cost")
    return _each_network_once(runs) if "instance" in runs else runs


def _check_same(runs: pd.DataFrame, rival: str, columns: list[str], fault: str) -> None:
    counts = runs.groupby([*columns, "strategy"], dropna=False, sort=False).size().unstack(fill_value=0)
    for strategy in counts:
        if (counts[strategy] != counts[rival]).any():
            raise ValueError(f"{strategy!r} and {rival!r} {fault}, so they cannot be ranked")


def _each_network_once(runs: pd.DataFrame) -> pd.DataFrame:
    """Leave out a network whose instances are all another's, as when the same paths were run under two names."""
    instances = runs.groupby("network", sort=False)["instance"].agg(frozenset)
    copies = list(instances.index[instances.duplicated()])
    if copies:
        warnings.warn(f"these networks repeat another's experiment, and are left out: {copies}", stacklevel=5)
    return runs[~runs["network"].isin(copies)]


def placement_columns(runs: pd.DataFrame) -> list[str]:
    """Name what tells placements apart. The runs of one placement share their paths, so it is an interval's unit."""
    return ["network", "seed", "run"] if "seed" in runs and runs["seed"].notna().all() else ["network", "run"]
