"""How a network is numbered makes no difference to the answer, and two sites with the same numbers stay apart."""

import re
from random import Random

import outages
import pytest
from invented import ROUND, START, atlas, cut_at, traceroute

import tomo
from tomo.operations.files.times import iso

WEB, MAIL = "203.0.113.1", "203.0.113.2"


def scrambled(address):
    draw = Random(address)
    return f"10.{draw.randrange(256)}.{draw.randrange(256)}.{draw.randrange(256)}"


def private_core(address):
    return outages.into_ten(address) if address.startswith("198.18.") else address


def public_hosts(address):
    return address if re.fullmatch(r"198\.19\.\d+\.10", address) else outages.into_ten(address)


NUMBERINGS = [outages.into_ten, private_core, public_hosts]


def answer(case, renumber):
    """Return the answer in the case's own addresses."""
    original = {renumber(address): address for address in case.link_of}
    diagnosis = outages.diagnose(case, renumber)

    def restored(name):
        return re.sub(r"\d+\.\d+\.\d+\.\d+", lambda found: original[found[0]], name)

    chances = {restored(hop): round(chance, 9) for hop, chance in diagnosis.failure_probabilities.items()}
    suspects = {frozenset(map(restored, suspect.nodes)) for suspect in diagnosis.suspects}
    return {"chances": chances, "suspects": suspects, "all_clear": diagnosis.all_clear, "fail": len(diagnosis.failing)}


@pytest.mark.parametrize("seed", [1, 2, 10, 4, 5, pytest.param(9, id="balanced routes")])  # each kind of fault
def test_renumbering_changes_nothing_in_an_outage(seed):
    case, renumber = outages.Case(seed), scrambled if seed == 9 else NUMBERINGS[seed % 3]
    public = answer(case, str)
    assert case.is_outage() and public["suspects"] and answer(case, renumber) == public


@pytest.mark.parametrize("seed", [0, 7, 14, pytest.param(6, id="repaired")])
def test_renumbering_changes_nothing_on_a_calm_day(seed):
    case = outages.Case(seed)
    public = answer(case, str)
    assert public["all_clear"] and answer(case, NUMBERINGS[seed % 3]) == public


@pytest.fixture
def blamed(write):
    """Trace each source's route twice. The second time, the hop `dead` stops the sources that are `cut`."""

    def blamed(routes, dead, cut, **options):
        traces = [
            atlas(source, hops[-1], cut_at(hops, [dead] if number and source in cut else []), START + number * ROUND)
            for number in range(2)
            for source, hops in routes.items()
        ]
        return [suspect.nodes for suspect in tomo.diagnose_traces(write("log", "".join(traces)), **options).suspects]

    return blamed


@pytest.mark.parametrize("gateway", ["192.168.1.1", "10.0.0.1", "_gateway"])
@pytest.mark.parametrize("onward", [["192.0.2.1", WEB], ["10.8.0.1", "10.9.0.7"]], ids=["internet", "vpn"])
def test_each_home_has_its_own_gateway(blamed, gateway, onward):
    routes = dict.fromkeys(["ash", "birch"], (gateway, *onward))
    assert blamed(routes, gateway, ["ash"]) == [("uplink of ash", f"{gateway}@ash")]


def test_each_home_has_its_own_modem(blamed):
    routes = dict.fromkeys(["ash", "birch"], ("192.168.0.1", "192.168.1.1", "192.0.2.1", WEB))
    assert blamed(routes, "192.168.1.1", ["ash"]) == [("uplink of ash", "192.168.1.1@ash")]


def test_two_carriers_stay_apart_though_both_reach_one_private_hop_further_on(blamed):
    far = ["198.51.100.1", "10.7.7.7", WEB]
    routes = {
        "ash": ["192.168.1.1", "100.64.1.1", "100.64.0.1", "192.0.2.1", *far],
        "birch": ["192.168.1.1", "100.64.2.1", "100.64.0.1", "192.0.2.9", *far],
    }
    assert [nodes[0] for nodes in blamed(routes, "100.64.0.1", ["ash"])] == ["100.64.0.1@ash"]
    assert [nodes[0] for nodes in blamed(routes, "10.7.7.7", routes)] == ["10.7.7.7"]


@pytest.mark.parametrize(
    ("one", "other"),
    [(["10.3.0.7"], ["10.4.0.7"]), (["192.0.2.1", WEB], ["192.0.2.1", MAIL])],
    ids=["private targets", "one way out"],
)
def test_two_offices_share_their_core(blamed, write, one, other):
    routes = {"ash": ["10.1.0.1", "10.1.1.1", "10.0.0.1", *one], "birch": ["10.2.0.1", "10.2.1.1", "10.0.0.1", *other]}
    assert blamed(routes, "10.0.0.1", routes) == [("10.0.0.1",)]
    priors = write("priors.csv", "node,prior\n10.0.0.1@ash,0.2\n")  # a hop may still be given with its source
    assert blamed(routes, "10.0.0.1", routes, priors_file=priors) == [("10.0.0.1",)]


HOME = ["192.168.1.1", "192.0.2.1", "198.51.100.1", WEB]


def home_log(dead=None, lag=0, rounds=range(5)):
    """Plain traceroute names no source. The hop `dead` fails from the fourth round on."""
    traces = {n: traceroute("", WEB, cut_at(HOME, [dead] if n > 2 else [])) for n in rounds}
    return "".join(f"{iso(START + n * ROUND + lag)}\n{trace}" for n, trace in traces.items())


@pytest.mark.parametrize("dead", [None, *HOME[:2]])
@pytest.mark.parametrize("lag", [-60, 60])
@pytest.mark.parametrize(("ash", "birch"), [("ash.log", "birch.log"), ("ash/web.log", "birch/web.log")])
def test_two_homes_that_name_no_source_are_told_by_their_logs(tmp_path, ash, birch, lag, dead):
    for name, text in {ash: home_log(dead), birch: home_log(lag=lag)}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    diagnosis, source = tomo.diagnose_traces(tmp_path), f"the host of {tmp_path / ash.partition('/')[0]}"
    assert len(diagnosis.routes) == 2 and diagnosis.all_clear == (not dead)
    assert [pair.source for pair in diagnosis.failing] == [source] * bool(dead)
    assert [suspect.nodes[0] for suspect in diagnosis.suspects] == [f"uplink of {source}"] * bool(dead)


@pytest.mark.parametrize(
    "logs",
    [
        {"monday.log": range(2), "tuesday.log": range(2, 5)},
        {"web.log": range(5), "copy of web.log": range(4)},
        {"web.log": range(5), "web.saved": range(4)},
    ],
)
def test_logs_that_follow_or_repeat_each_other_are_of_one_home(write, tmp_path, logs):
    for name, rounds in logs.items():
        write(name, home_log(rounds=rounds))
    diagnosis = tomo.diagnose_traces(tmp_path)
    assert diagnosis.all_clear and len(diagnosis.routes) == 1


def test_a_folder_that_holds_several_homes_is_no_source(tmp_path):
    for folder, lag in {"udp": 0, "icmp": 60}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "ash.log").write_text(home_log(HOME[1], lag))
        (tmp_path / folder / "birch.log").write_text(home_log(lag=lag + 9).replace(HOME[0], "192.168.0.1"))
    assert {pair.last_answer.partition("@")[0] for pair in tomo.diagnose_traces(tmp_path).failing} == {HOME[0]}
