from commentary import stored

import tomo
from tomo.networks.topologies import FIGURE_5
from tomo.theory import after


def run(strategy):
    return tomo.localize(FIGURE_5, lambda name: 9 not in FIGURE_5[name], strategy)


def test_the_two_runs(page):
    pop, face = run("pop"), run("face")
    assert pop.probed == ["m3", "m4", "m1", "m2"] and face.probed == ["m3", "m4", "m5", "m2", "m1"]
    page.says(f"find the failed node with {len(pop.probed)} and {len(face.probed)} probes", pop.broken == {9})
    final = stored("worked_example").set_index("node")
    page.says("Node 10 stays grey: each of its paths crosses node 9", (final.loc[10] == 0.1).all())
    assert (final.loc[9] == 1).all() and not final.drop([9, 10]).any(axis=None)
    page.says("The coloured bar is the next probe", "explorer.png" in page.outputs)


def test_where_facegreedy_goes_wrong(page):
    seen = {"m3": True, "m4": False}
    works = after(FIGURE_5, seen, 0.1, tomo.strategy(lambda path: path.works)).utilities()
    page.says("m1, which is likelier to work than m5", works["m1"] > works["m5"])
    utilities = [after(FIGURE_5, seen, 0.1, strategy).utilities()["m5"] for strategy in ("pop", "face")]
    page.says("At step 3 it goes wrong. Treating 2, 9 and 3 as independent", utilities[0] < utilities[1])
    assert run("share").probed == run("pop").probed


def test_the_two_readings(page):
    orders = stored("claims_01_worked_example")["figure"][1]
    expected = "m3, m4, m5, m2, m1 by the look-ahead reading; m3, m4, m1, m2 by the already-proved reading"
    page.says("The already-proved reading gives the paper's order", orders == expected)
