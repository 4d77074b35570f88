import pandas as pd
from commentary import stored

from tomo.experiments import tracking
from tomo.inference.mixture import PARTICLES

RUNS, MISLED, REREAD = stored("tracking_minnesota"), stored("tracking_misled"), stored("tracking_reread_minnesota")
CUTS = {case: tracking.error_cut(rows) for case, rows in RUNS.groupby("case")}


def test_the_lead(page):
    means = pd.Series({case: cut.mean for case, cut in CUTS.items()})
    page.says(f"{means.min():.0%} to {means.max():.0%} less squared error")
    page.says("ahead in every case", because=all(cut.low > 0 for cut in CUTS.values()))
    page.says("smallest on Minnesota without noise", because=means.idxmin() == "Minnesota, 5% down, no noise")


def test_a_or_else_b(page):
    plain, tracker = map(float, page.outputs.partition("one number a node Tracker a ")[2].split()[:2])
    page.says(f"leaves a at {plain}, and `Tracker` raises it to {tracker}", because=plain < 0.8 and tracker > 0.97)
    page.says(f"keeps {PARTICLES} lists")


def test_the_strongest_rival(page):
    words = page.outputs.partition("error DPoPGreedy ")[2].split()
    assert words[1:5:2] == ["DFaCeGreedy", "round-robin"]
    page.says("DPoPGreedy is the strongest", because=float(words[0]) < min(map(float, words[2:5:2])))


def test_alarms(page):
    methods = RUNS["strategy"].where(RUNS["smoothing"] == 1, "smoothed")
    pooled = tracking.pooled(RUNS.assign(method=methods), ["case", "method"])
    found, delay, false = (
        pooled[column].unstack() for column in ("% of failures found", "delay", "false alarms per 1,000 steps")
    )
    page.says("finds about as many failures", because=(found["tracker"] - found["dpop"]).abs().max() < 5)
    page.says("over ten times as many false alarms", because=(false["dpop"] > 10 * false["tracker"]).all())
    page.says("Smoothing removes most of those", because=(false["smoothed"] < false["dpop"] / 2).all())
    page.says("finds fewer failures", because=(found["smoothed"] < found["dpop"]).all())
    page.says("finds them later", because=(delay["smoothed"] > delay["dpop"]).all())
    right = tracking.pooled(RUNS[(RUNS["loss"] > 0) & (methods == "tracker")], ["case"])["% right above 0.9"]
    page.says(f"at least {int(right.min())}% of its ratings")


def test_where_the_lead_comes_from(page):
    fading, probes, gaps = [], [], []
    for case, rows in REREAD.groupby("case"):
        error = tracking.errors(pd.concat([rows, RUNS[RUNS["case"] == case]]))
        first, second = error["dpop"] - error["reread"], error["reread"] - error["tracker"]
        for found, part in [(fading, first), (probes, second), (gaps, first - second)]:
            found.append(tracking.ratio(part, error["dpop"]))
    page.says(f"saves {fading[0].mean:.0%} of the error on BICS and {fading[1].mean:.0%} on Minnesota")
    page.says(f"a further {probes[0].mean:.0%} and {probes[1].mean:.0%}")
    page.says("owes its lead to both", because=all(step.low > 0 for step in fading + probes))
    page.says("cannot call fading the main cause", because=all(gap.low < 0 < gap.high for gap in gaps))


def test_wrong_guesses(page):
    window = RUNS[(RUNS["case"] == "BICS, 10% down") & (RUNS["strategy"] == "dpop")]
    leads = {guess: tracking.error_cut(pd.concat([rows, window])) for guess, rows in MISLED.groupby("guess")}
    high, low = leads.pop("prior 0.53"), leads.pop("prior 0.01")
    page.says("far too high costs the whole lead", because=high.low < 0 and high.mean < 0.05)
    page.says("far too low costs most of it", because=low.mean < CUTS["BICS, 10% down"].mean / 2)
    page.says("stays clearly ahead", because=all(lead.low > 0 for lead in leads.values()))
    page.says("The prior matters most", because=all(lead.mean > low.mean for lead in leads.values()))
