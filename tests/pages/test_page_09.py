import re

from commentary import stored

from tomo.experiments.claims import share_interval

DEAD, LEAKING, TOLD = stored("noisy_dead_bics"), stored("noisy_bics"), stored("noisy_least_loss_bics")


def scores(runs, *keys):
    table = runs.groupby(list(keys)).agg(pings=("pings", "mean"), count=("wrong", "sum"), runs=("wrong", "size"))
    table[["wrong", "low", "high"]] = [share_interval(*row) for row in table[["count", "runs"]].to_numpy()]
    return table


def overlap(one, other):
    return one["low"] < other["high"] and other["low"] < one["high"]


def test_the_lost_ping(page):
    page.says("declares node 5 broken", because="{'broken': {5}, 'converged': True}" in page.outputs)
    pings, chance = re.search(r"'pings': (\[.*?\]), 'chance that node 5 has failed': ([\d.]+)", page.outputs).groups()
    page.says("m1 gets a second ping, and node 5 is cleared", because=pings.count("m1") == 2 and float(chance) < 0.01)


def test_the_stories(page):
    rows = re.findall(r"ab loses \d+ of \d+(?:, and bc 1 of 30)? ([\d.]+) ([\d.]+)", page.outputs)
    once, seldom, thrice, leaking = ([float(chance) for chance in row] for row in rows)
    page.says("raises a doubt, and nine deliveries remove it", because=seldom[0] < 0.1 < once[0] < 0.5)
    page.says("a or b has failed", because=thrice[0] == thrice[1] >= 0.5)
    page.says("a is found", because=leaking == [1, 0])


def test_total_faults(page):
    table = scores(DEAD, "loss", "strategy")
    none, retry = table.loc[0.05, "no_retry"], table.loc[0.05, "one_retry"]
    page.says(f"when 5% are lost, it cuts the runs that end sure of a wrong answer from {none['wrong']:.0%}")
    page.says(f"to {retry['wrong']:.0%}. It does not mend")
    page.says("A retry mends most of the harm", because=retry["high"] < none["low"])
    page.says("The model takes the most pings", because=set(table["pings"].unstack().idxmax(axis=1)) == {"noisy"})
    page.says("too few to show that it errs less", because=overlap(table.loc[0.05, "noisy"], retry))


def test_faults_that_leak_a_little(page):
    table = scores(LEAKING, "passes", "strategy", "level").loc[0.05]
    retry, vote, model = table.loc["one_retry", 1], table.loc["vote", 2], table.loc["noisy", 0.99]
    page.says(f"let 5% of pings through, {retry['wrong']:.0%} of runs are wrong", because=retry["wrong"] > 0.25)
    page.says(f"brings that down to {model['wrong']:.0%}")
    as_well = vote["pings"] < model["pings"] and vote["wrong"] < model["high"]
    page.says(f"does about as well, at {vote['wrong']:.0%}", because=as_well)
    page.says("no better than a single ping", because=retry["wrong"] >= table.loc["vote", 1]["wrong"])
    page.says("ties with Wald's test and the model", because=as_well and overlap(vote, table.loc["wald", 0.99]))


def test_faults_that_leak_a_lot(page):
    table = scores(LEAKING, "passes", "strategy", "level").loc[0.5]
    votes, model, test = table.loc["vote"], table.loc["noisy", 0.99], table.loc["wald", 0.99]
    page.says("a coin toss at any lead", because=votes["wrong"].min() > 0.75)
    page.says("Only the two methods that know", because=max(model["high"], test["high"]) < votes["low"].min())
    page.says("no better than the test", because=overlap(model, test) and model["pings"] > 0.95 * test["pings"])


def test_a_wrong_least_loss(page):
    table = scores(TOLD, "least_loss", "strategy")
    page.says("too high ruins both methods", because=table.loc[[0.9, 1], "wrong"].min() > 0.25)
    page.says("gave no wrong answer", because=table.loc[:0.8, "wrong"].max() == 0)
    model, test = table.loc[0.1, "pings"][["noisy", "wald"]]
    page.says(f"one clear saving, with {model:.0f} pings against {test:.0f}", because=model < 0.8 * test)


def test_calibration(page):
    cells = re.search(r"nodes given had failed bar ([\d. ]+)", page.outputs)[1].split()
    given, failed, bars = ([float(cell) for cell in cells[column::4]] for column in (1, 2, 3))
    near = [abs(share - chance) < 1.5 * bar for chance, share, bar in zip(given, failed, bars, strict=True)]
    page.says("The points follow the diagonal", because=len(near) == 7 and all(near))
