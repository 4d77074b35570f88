"""The one rule, on the rows of one path."""

import numpy as np
import pytest
from scipy.stats import binom

from tomo.operations.health import Health, Rule, Tally


def after(losses, sent=10, pooled=False, **settings):
    health = Health(Rule(**settings), pooled)
    for number, lost in enumerate(losses):
        health.add(sent, lost, number)
    return health


@pytest.mark.parametrize(
    ("sent", "losses", "since"),
    [
        (10, [0, 0, 2], None),
        (10, [0, 0, 3], 2),
        (10, [0, 1, 1, 1, 1], 1),
        (10, [1, 0, 0, 1, 0, 0, 1], None),
        (10, [4] * 50 + [0], None),
        (10, [1] * 50 + [0], 0),  # one clean row is nothing rare at this loss
        (10, [0, 4, 4, 10, 10], 1),  # a loss that becomes an outage is one failure
        (10, [10] * 50 + [0], None),
        (1000, [40] * 50, None),
        (1000, [400] * 50 + [10], None),
        (10**15, [10**14], 0),
        (1, [0, 0, 1], 2),
        (1, [0, 1, 0], None),
        (1, [0, 1, 1, 1, 0], None),
        (1, [0, 1, 0, 1, 0, 1, 0], 1),
    ],
)
def test_whether_a_path_fails_and_since_when(sent, losses, since):
    health = after(losses, sent)
    assert (health.fails, health.since) == (since is not None, since)


def test_a_run_of_losses_that_is_usual_for_a_lossy_path_is_no_outage_that_one_reply_could_end():
    health = after([1, 1, 0] * 10 + [1, 1, 1, 1, 0], sent=1)
    assert health.since == 0 and health.present.sent == 35
    assert not after([1, 1, 0] * 10 + [1] * 30 + [0], sent=1).fails


def test_the_settings_move_the_bar():
    assert after([40] * 3, 1000, least_loss=0.05).fails and not after([150] * 3, 1000, background_loss=0.12).fails
    assert after([10], 10_000, least_loss=0.001).fails  # the background shrinks with the loss that is looked for


def test_the_present_holds_the_rows_since_the_last_change():
    assert after([0] * 9 + [40, 44], 100).present == Tally(9, 200, 84)
    assert after([10] * 9 + [60, 62], 100).present == Tally(9, 200, 122)
    assert after([10] * 9 + [100, 100], 100).present == Tally(9, 200, 200)
    assert after([100] * 9 + [0, 1], 100).present == Tally(9, 200, 1)


def test_pooled_rows_count_together():
    health = after([0, 10, 0, 10, 0], pooled=True)
    assert (health.since, health.present.loss) == (1, 0.4) and not after([0, 10, 0, 10, 0]).fails


def test_the_chances_are_those_of_the_binomial():
    for lost in range(13):
        tally = Tally(0, 12, lost)
        assert tally.chance_of_so_many(0.3) == pytest.approx(binom.sf(lost - 1, 12, 0.3))
        assert tally.chance_of_so_few(0.3) == pytest.approx(binom.cdf(lost, 12, 0.3))


@pytest.mark.parametrize(("loss", "least", "most"), [(0.01, 0, 0.01), (0.2, 0.97, 1)])
def test_a_steady_path_is_seldom_misjudged(loss, least, most):
    health, verdicts = Health(Rule()), []
    for number, lost in enumerate(np.random.default_rng(1).binomial(10, loss, 5000).tolist()):
        health.add(10, lost, number)
        verdicts.append(health.fails)
    assert least <= np.mean(verdicts) <= most
