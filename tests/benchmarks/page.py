"""Fill the tables of docs/performance.md from the stored results.

`python tests/benchmarks/page.py` does only that. With `measure`, it first runs the benchmarks and stores them:
all, or those that are named after it. Only `real_data`, `replay`, `speed` and `monitors` hold times.
"""

import os
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from tomo.files.resources import RESULTS
from tomo.files.writing import atomic

PAGE = RESULTS.parents[1] / "docs/performance.md"


def stored(name):
    as_text = {"dtype": str, "keep_default_na": False} if name.startswith("benchmark") else {}
    return pd.read_csv(RESULTS / f"{name}.csv", **as_text)


def tables():
    seconds = stored("speed_marginals_minnesota").pivot(index=["state", "run"], columns="method", values="seconds")
    ratios = seconds[["pyAgrum", "inclusion-exclusion"]].div(seconds["sweep"], axis=0).groupby("state").median()
    marginals = ratios.map(lambda ratio: "out of reach" if pd.isna(ratio) else f"{ratio:,.0f} times as long")
    marginals.insert(0, "Sweep", (1000 * seconds["sweep"].groupby("state").median()).map("{:.2f} ms".format))
    yield "marginals", marginals.loc[["12", "16", "20", "widest"]].reset_index(names="Minimal failed paths")

    largest = stored("speed_scale").query("paths == paths.max()").groupby("strategy")
    runs = {
        "Minnesota, 1,891 paths, 35 failures: median of 10": (
            stored("speed_runs_minnesota").groupby("strategy")["seconds"].median().map("{:.2f} s".format)
        ),
        "`backbone/world`, 19,900 paths, 50 failures: slowest of 3": largest["seconds"].max().map("{:.1f} s".format),
        "The same: peak memory allocated": largest["megabytes"].max().map("{:.0f} MB".format),
    }
    yield "runs", pd.DataFrame(runs).T[["face", "pop", "information"]].reset_index(names="")

    states = stored("speed_approximation_minnesota")
    errors = (states["approximation"] - states["posterior"]).abs().groupby(states["source"], sort=False)
    summary = pd.DataFrame({"Mean": errors.mean(), "95th percentile": errors.quantile(0.95), "Largest": errors.max()})
    yield "approximation", summary.map("{:.3f}".format).reset_index(names="States")

    noisy = stored("noisy_bics").query("strategy == 'noisy' and loss == 0.05 and level == 0.99").groupby("passes")
    tracker = stored("tracking_minnesota").query("strategy == 'tracker'").groupby("case", sort=False)["step_seconds"]
    choices = noisy["choice_seconds"].mean()
    steps = {f"`NoisyLocalizer`, BICS, 3 faults that pass {passes:.0%}": s for passes, s in choices.items()}
    steps |= {f"`Tracker`, {case}": s for case, s in tracker.mean().items() if "no noise" not in case}
    yield (
        "steps",
        pd.DataFrame(
            {"Model": list(steps), "A probe, chosen and taken in": [f"{1000 * s:.1f} ms" for s in steps.values()]}
        ),
    )
    yield "real data", stored("benchmark_real_data")
    yield "testbed", stored("benchmark_testbed")
    yield "pings", stored("benchmark_pings")
    yield "replay", stored("benchmark_replay")
    yield "atlas", stored("benchmark_atlas")
    yield "simulated", stored("benchmark_simulated")
    yield "calibration", stored("benchmark_calibration")
    yield "speed", stored("benchmark_speed")
    yield "monitors", stored("benchmark_monitors")


def filled(page):
    for name, table in tables():
        rows = [list(table), ["---"] * table.shape[1], *table.to_numpy().tolist()]
        text = f"<!-- {name} -->\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)
        page, count = re.subn(rf"<!-- {name} -->\n(\|.*\n)*", text, page)
        assert count == 1, name
    return page


def measure(names):
    sys.path += [str(Path(__file__).parents[1] / folder) for folder in ("", "operations/traces")]
    import choosing_monitors
    import on_pings
    import on_traces
    import real_data
    import speed

    data = Path(os.environ["TOMO_DATA"]).resolve()
    with TemporaryDirectory() as folder:
        atlas = ["History", "Who", "Suspects with no router silenced", "Router named", "Most other new suspects"]
        benchmarks = {
            "real_data": (real_data.rows(data), ["Data", "Setting", "Result"]),
            "pings": (on_pings.score_rows(), on_pings.COLUMNS),
            "replay": (on_pings.replay_rows(), ["Rounds", "CPU time", "Times the first row", "Peak memory allocated"]),
            "testbed": (on_traces.testbed_rows(data), ["Truth", "Tools", "tomo", "The eye"]),
            "atlas": (on_traces.atlas_rows(data, Path(folder)), atlas),
            "simulated": (on_traces.simulated_rows(), ["Measure", "tomo", "The eye", "The greedy cover"]),
            "calibration": (on_traces.calibration_rows(), ["Probability", "Suspects", "Their mean", "Share right"]),
            "speed": (speed.rows(data, Path(folder)), ["Work", "CPU time", "Beside", "Ratio"]),
            "monitors": (choosing_monitors.rows(), choosing_monitors.COLUMNS),
        }
        for name in names or benchmarks:
            rows, columns = benchmarks[name]
            with atomic(RESULTS / f"benchmark_{name}.csv") as draft:
                pd.DataFrame(rows, columns=columns).to_csv(draft, index=False)


if __name__ == "__main__":
    if sys.argv[1:2] == ["measure"]:
        measure(sys.argv[2:])
    with atomic(PAGE) as draft:
        draft.write_text(filled(PAGE.read_text("utf-8")), "utf-8")
