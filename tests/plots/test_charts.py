from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from tomo.plots.charts import by_failures, errorbars, race
from tomo.plots.style import canvas


def test_strategies_share_their_bars_only_if_the_spread_is_equal_too():
    probes = {"pop": [9, 10, 11], "face": [5, 10, 15], "apc": [9, 10, 11]}
    table = pd.DataFrame(probes).melt(var_name="strategy", value_name="probes").assign(failures=1)
    _, (panel,) = canvas("")
    errorbars(panel, table, "failures", "probes")
    assert [np.ptp(bars.get_segments()[0][:, 1]) for bars in panel.collections] == [2, 10, 0]


def test_equal_strategies_lie_on_one_line_and_are_named():
    probes = {"pop": [9, 5], "face": [9, 6], "apc": [9, 5]}
    table = pd.DataFrame({"failures": [1, 2], **probes}).melt("failures", var_name="strategy", value_name="probes")
    _, (panel,) = canvas("")
    assert errorbars(panel, table, "failures", "probes") == [["pop", "apc"]]
    assert [list(line.get_xdata()) for line in panel.lines] == [[1, 2]] * 3


def test_an_unknown_name_is_refused():
    table = pd.DataFrame({"failures": [1], "strategy": "pop", "probes": 3, "mode": "bounded"})
    with pytest.raises(ValueError, match="unknown spread 'sd'"):
        errorbars(canvas("")[1][0], table, "failures", "probes", spread="sd")
    with pytest.raises(ValueError, match="unknown mode 'capped'"):
        by_failures(table, "capped", ["probes"], "")


@pytest.mark.parametrize(("spread", "words"), [("std", "standard deviation"), ("interval", "95% confidence")])
def test_a_figure_names_its_spread_once(spread, words):
    table = pd.DataFrame({"failures": 1, "strategy": ["pop", "pop", "face", "face"], "probes": [3, 4, 5, 7]})
    figure, panels = canvas("Title", 1, 2)
    for panel in panels:
        errorbars(panel, table, "failures", "probes", spread=spread)
    assert figure.get_suptitle().count(words) == 1


def test_the_labels_of_lines_that_end_together_keep_their_order_and_do_not_overlap():
    probes = {"pop": [1, 100], "face": [2, 101], "share": [3, 100.5], "apc": [4, 400]}
    table = pd.DataFrame({"failures": [1, 2], **probes}).melt("failures", var_name="strategy", value_name="probes")
    figure = race(table, "")
    figure.draw_without_rendering()
    labels = figure.axes[0].texts
    assert [label.get_text()[:4] for label in labels] == ["PoPG", "shar", "FaCe", "APC:"]
    boxes = [Text.get_window_extent(label) for label in labels]  # without the leader
    assert all(lower.y1 <= upper.y0 for lower, upper in pairwise(boxes))
