"""From invented traces to a diagnosis."""

from pathlib import Path

import pytest
from invented import ROUND, START, atlas, cut_at, history, ping, report, traceroute

import tomo

INPUTS = Path(__file__).with_name("inputs")
GATEWAY, HUB, WEST, EAST = "192.168.1.1", "192.0.2.1", "192.0.2.2", "192.0.2.3"
A, B, C = TARGETS = "203.0.113.1", "203.0.113.2", "203.0.113.3"
ROUTES = {A: [GATEWAY, HUB, WEST, A], B: [GATEWAY, HUB, WEST, B], C: [GATEWAY, HUB, EAST, C]}


def traced(number, dead=(), tool=atlas, routes=ROUTES, source="office"):
    time = START + number * ROUND
    return "".join(tool(source, target, cut_at(hops, dead), time) for target, hops in routes.items())


@pytest.fixture
def diagnose(write):
    return lambda *texts, **options: tomo.diagnose_traces(write("traces", "".join(texts)), **options)


def blamed(diagnosis):
    return [suspect.nodes[0] for suspect in diagnosis.suspects]


@pytest.mark.parametrize("number", ["01b", "02a", "03a", "03b", "04a", "04b", "06", "07", "19"])
def test_small_inputs_name_the_fault(number):
    assert blamed(tomo.diagnose_traces(INPUTS.glob(f"{number}_*"))) == ["198.51.100.5"]


def test_a_dead_gateway_is_the_uplink_of_the_same_source():
    (suspect,) = tomo.diagnose_traces(INPUTS / "01a_gateway_down.txt").suspects
    assert suspect.nodes == ("uplink of the host behind 192.0.2.1", "192.0.2.1") and len(suspect.failing) == 3


def test_names_before_and_numbers_after_blame_nobody_and_say_why():
    diagnosis = tomo.diagnose_traces(INPUTS / "18_names_then_numbers.txt")
    assert diagnosis.failing and not diagnosis.suspects and not diagnosis.bypassed
    assert "cannot be matched" in str(diagnosis)


@pytest.mark.parametrize("tool", [atlas, report, traceroute])
@pytest.mark.parametrize("good_rounds", [1, 100])
def test_the_answer_is_about_now(diagnose, tool, good_rounds):
    past = [traced(number, tool=tool) for number in range(good_rounds)]
    diagnosis = diagnose(*past, traced(101, [WEST], tool), traced(102, [WEST], tool))
    (suspect,) = diagnosis.suspects
    assert suspect.nodes == (WEST,) and suspect.probability > 0.9 and suspect.crossing == 2
    since = None if tool is traceroute else START + 101 * ROUND
    assert [pair[1:] for pair in diagnosis.failing] == [(target, HUB, since, "silence", True, 1) for target in (A, B)]
    assert "%" not in str(diagnosis) and diagnosis.trace_next is None
    repaired = diagnose(*past, traced(101, [WEST], tool), traced(102, tool=tool))
    assert not repaired.suspects and not repaired.failing


def test_a_pair_that_was_not_traced_since_vouches_for_nothing(diagnose):
    only_a, only_b = ({target: ROUTES[target]} for target in (A, B))
    outage = traced(0), traced(1, [WEST], routes=only_a)
    diagnosis = diagnose(*outage)
    assert blamed(diagnosis) == [WEST] and diagnosis.trace_next == f"office to {B}"
    assert f"one of {WEST} at 0." in str(diagnosis)
    assert WEST not in blamed(diagnose(*outage, traced(2, routes=only_b)))


def test_a_pair_that_has_long_failed_shows_a_nearer_fault_too(diagnose):
    diagnosis = diagnose(traced(0), *(traced(number, [WEST]) for number in range(1, 5)), traced(5, [HUB]))
    assert [(suspect.nodes[-1], len(suspect.failing)) for suspect in diagnosis.suspects] == [(HUB, 3)]


def test_a_router_with_one_pair_on_each_way_in_is_blamed_and_not_the_hop_after_it(diagnose):
    routes = {
        f"203.0.113.{n}": [GATEWAY, HUB, f"192.0.2.1{n}", f"192.0.2.2{n}", WEST, f"203.0.113.{n}"] for n in (1, 2, 3)
    }
    ways_in = [hops[3] for hops in routes.values()]
    chances = diagnose(traced(0, routes=routes), traced(1, ways_in, routes=routes)).failure_probabilities
    assert min(chances[hop] for hop in ways_in) > 0.9 and chances[WEST] < 0.1


def test_a_withdrawn_target_is_blamed_though_traces_die_far_from_it(diagnose):
    routes = {f"site{n}": [f"192.0.{n}.{hop}" for hop in range(1, 6)] + [A] for n in range(3, 8)}
    before = [atlas(site, A, hops, START) for site, hops in routes.items()]
    after = [atlas(site, A, [*hops[:2], None], START + ROUND) for site, hops in routes.items()]
    assert blamed(diagnose(*before, *after)) == [A]


def test_a_ping_counts_on_its_pairs_newest_route(diagnose):
    moved = atlas(1, A, [HUB, WEST, A], START), atlas(1, A, [HUB, EAST, A], START + 1)
    diagnosis = diagnose(*moved, ping(1, A, 1000, 400, START + 2))
    assert set(diagnosis.suspects[0].nodes) == {HUB, EAST, A} and "loss of about 40%" in str(diagnosis)
    # And a good ping vouches for that route alone.
    others = [atlas(2, B, [HUB, "192.0.2.9", hop, B], START) for hop in [WEST]]
    others += [atlas(2, B, [HUB, "192.0.2.9", None], START + ROUND)]
    assert blamed(diagnose(*moved, *others, ping(1, A, 3, 0, START + 2 * ROUND))) == [WEST]


def test_a_small_loss_adds_up_over_reports_and_ends_with_clean_ones(diagnose):
    def reports(*losses):
        return [
            report("office", target, ROUTES[target], START + number * ROUND, [0, 0, loss, loss])
            for number, loss in enumerate(losses)
            for target in (A, B)
        ]

    assert not diagnose(*reports(0, 0, 10, 0, 0, 0, 10)).failing
    assert blamed(diagnose(*reports(*[0] * 50, 10, 10, 20, 10, 0))) == [WEST]
    assert not diagnose(*reports(*[40] * 50, 0)).failing


def test_since_pools_what_came_after_it(diagnose):
    rounds = [traced(number, [WEST] if number in (11, 13) else []) for number in range(15)]
    assert not diagnose(*rounds).failing and not diagnose(*rounds, since=START + 14 * ROUND).failing
    diagnosis = diagnose(*rounds, since=START + 10 * ROUND)
    assert blamed(diagnosis) == [WEST] and {pair[3:] for pair in diagnosis.failing} == {
        (START + 11 * ROUND, "loss", True, 0.4)
    }
    with pytest.raises(ValueError, match="no trace is as new"):
        diagnose(*rounds, since="2100-01-01")
    with pytest.raises(ValueError, match="needs a time"):
        diagnose(traced(0, tool=traceroute), since=START)


def test_a_hop_is_bypassed_if_another_answers_in_its_place(diagnose):
    def via(hop):
        return {target: [hop if host == WEST else host for host in hops] for target, hops in ROUTES.items()}

    assert diagnose(traced(0), traced(1, routes=via(EAST))).bypassed == [(WEST, EAST, 2, START)]
    assert not diagnose(traced(0), traced(1, routes=via(None))).bypassed
    assert not diagnose(*(traced(n, routes=via([WEST, EAST][n % 2])) for n in range(10))).bypassed


def test_a_hop_that_still_answers_another_pair_is_not_bypassed(diagnose):
    moved = {C: [GATEWAY, HUB, WEST, C], A: [GATEWAY, HUB, EAST, A], B: [GATEWAY, HUB, EAST, B]}
    assert not diagnose(traced(0), traced(1, routes=moved)).bypassed


def filtered(number, dead=()):
    return traced(number, [*dead, *TARGETS])


def test_traces_to_a_target_that_never_answers_fail_by_stopping_earlier(diagnose):
    past = [filtered(number) for number in range(5)]
    usual = diagnose(*past)
    assert not usual.suspects and len(usual.failing) == 3 and "may only be filtered" in str(usual)
    (suspect,) = diagnose(*past, filtered(5, [WEST]), filtered(6, [WEST])).suspects
    assert suspect.nodes == (WEST,) and suspect.probability > 0.9
    assert [(pair.target, pair.since) for pair in suspect.failing] == [(A, START + 5 * ROUND), (B, START + 5 * ROUND)]
    assert diagnose(*past, filtered(5, [WEST]), filtered(6)) == usual


def test_one_trace_that_got_further_makes_no_failure_of_the_rest(diagnose):
    assert not diagnose(*(filtered(number, [] if number == 3 else [WEST]) for number in range(8))).suspects


def test_a_source_stays_itself_behind_a_new_gateway(diagnose):
    moved = {target: ["192.168.1.2", *hops[1:]] for target, hops in ROUTES.items()}
    diagnosis = diagnose(traced(0, tool=traceroute), traced(1, [WEST], traceroute, moved))
    assert blamed(diagnosis) == [WEST] and len(diagnosis.routes) == 3


def test_an_uplink_is_named_with_the_hop_that_it_has_lately_led_to(diagnose):
    older = {target: ["192.0.2.99" if hop == HUB else hop for hop in hops] for target, hops in ROUTES.items()}
    past = [traced(n, routes=older if n < 10 else ROUTES) for n in range(15)]
    assert [suspect.nodes for suspect in diagnose(*past, traced(15, [HUB])).suspects] == [("uplink of office", HUB)]


def test_private_addresses_are_not_shared_between_sources(diagnose):
    diagnosis = diagnose(traced(0), traced(0, source="home"), traced(1, [GATEWAY]), traced(1, source="home"))
    assert [suspect.nodes for suspect in diagnosis.suspects] == [("uplink of office", f"{GATEWAY}@office")]


def test_addresses_that_a_name_takes_in_turn_are_separate_targets(diagnose):
    rounds = [traced(n, [WEST] if n else [], traceroute, {t: ROUTES[t] for t in (A, C)}) for n in range(2)]
    by_name = "".join(rounds).replace(f"to {A}", "to www.example").replace(f"to {C}", "to www.example")
    assert [pair.target for pair in diagnose(by_name).failing] == [A]


@pytest.mark.parametrize("order", [(A, C), (C, A)])
@pytest.mark.parametrize("rounds", [1, 4])
def test_reports_from_during_an_outage_blame_no_healthy_target(diagnose, order, rounds):
    times = ((target, START + n * ROUND + 15 * place) for n in range(rounds) for place, target in enumerate(order))
    diagnosis = diagnose(*(report("office", target, cut_at(ROUTES[target], [WEST]), time) for target, time in times))
    assert not diagnosis.suspects and [pair.last_answer for pair in diagnosis.failing] == [HUB]


def test_a_report_that_fits_several_targets_blames_nobody(diagnose):
    diagnosis = diagnose(traced(0, tool=report), traced(1, [WEST], report, {A: ROUTES[A]}))
    assert diagnosis.failing and not diagnosis.suspects and "--json" in str(diagnosis)


def test_what_could_not_be_read_or_ends_half_way_gives_no_all_clear(diagnose):
    garbled = traceroute("", A, ROUTES[A]).replace(f"{WEST}  1.0 ms", "what is this?")
    assert "Suspects: cannot tell" in str(diagnose(traced(0, tool=traceroute), garbled))
    outage = traced(0, tool=traceroute), traced(1, [WEST], traceroute)
    assert len(diagnose(*outage, traceroute("", A, [GATEWAY, HUB])).failing) == 2


def test_probabilities_match_how_often_the_suspect_is_dead_given_the_true_prior(diagnose):
    histories, judged = [history(seed, atlas, luck=0.02) for seed in range(200)], []
    prior = sum(len(drawn.dead) for drawn in histories) / sum(drawn.hops for drawn in histories)
    for drawn in histories:
        suspects = diagnose(drawn.text, prior=prior).suspects
        judged += [(suspect.probability, not drawn.dead.isdisjoint(suspect.nodes)) for suspect in suspects]
    for sure, tolerance in [(True, 0.06), (False, 0.15)]:
        chances, truths = zip(*(item for item in judged if (item[0] > 0.9) == sure), strict=True)
        assert len(chances) > 30 and abs(sum(chances) - sum(truths)) < tolerance * len(chances)
