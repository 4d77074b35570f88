"""`--traces`, from files to an answer."""

import json

import atlas_outage
import pytest

GATEWAY, HUB, WEST, EAST = "192.168.1.1", "192.0.2.1", "192.0.2.2", "192.0.2.3"
ROUTES = {f"203.0.113.{n}": [GATEWAY, HUB, WEST if n < 3 else EAST, "*"] for n in range(1, 5)}


def traceroute(target, hops, source=""):
    header = f"traceroute to {target} ({target}){source and ' from ' + source}, 30 hops max\n"
    replies = ["* * *" if hop == "*" else f"{'west.example' if hop == WEST else hop} ({hop})  1.0 ms" for hop in hops]
    return header + "".join(f"{number:2}  {reply}\n" for number, reply in enumerate(replies, start=1))


def good(source=""):
    return "".join(traceroute(target, [*hops, target], source) for target, hops in ROUTES.items())


def west_is_down():
    ends = {target: [GATEWAY, HUB, "*", "*"] if WEST in hops else [*hops, target] for target, hops in ROUTES.items()}
    return "".join(traceroute(target, hops) for target, hops in ends.items())


def test_before_and_after_name_the_hop_and_blame_none_that_answered(cli, write, tmp_path):
    filtered = traceroute("198.51.100.1", [GATEWAY, HUB, "*"])
    files = write("before.txt", good() + filtered), write("after.txt", west_is_down() + filtered)
    status, out, error = cli("locate", "--traces", *files, "--plot", tmp_path / "map.png")
    assert status == 0 and out.splitlines()[1].startswith(f"  {WEST} [west.example] drops about")
    assert "Read 10 traces" in error and "used 8" in error and "no failure: 198.51.100.1" in error
    answer = json.loads(cli("locate", "--traces", *files, "--json")[1])
    assert answer["segments"][0]["probability"] > 0.7 and answer["failure_probabilities"][HUB] < 0.02
    assert answer["next_probe"].startswith("the host behind 192.168.1.1 to ")


def test_a_folder_is_read_in_order_and_a_stray_file_is_counted(cli, write, tmp_path):
    write("after.txt", west_is_down() * 2), write("before.txt", good()), write("notes.md", "nothing")
    status, out, error = cli("watch", "--traces", tmp_path, "--json")
    assert status == 0 and "files that could not be read: 1" in error and "notes.md" in error
    assert [(change["nodes"], change["state"]) for change in map(json.loads, out.splitlines())] == [([WEST], "down")]


def test_silent_hops_and_private_addresses_are_not_shared(cli, write):
    def nodes(*options):
        return json.loads(cli("locate", "--json", "--traces", write("t", good() + good("198.51.100.7")), *options)[1])

    found = nodes("--source", "office")["failure_probabilities"]
    assert {f"{GATEWAY}@office", f"{GATEWAY}@198.51.100.7", HUB} <= set(found)
    assert sum(node.startswith("*") for node in found) == 8
    assert GATEWAY in nodes()["failure_probabilities"]  # the same first hop, so one source


def test_mtr_reports_name_no_target_and_still_find_the_fault(cli, write):
    def report(hops):
        rows = [
            f"{n:3}.|-- {'??? 100.0' if hop == '*' else hop + ' 0.0%'} 10 1 1 1 1 0\n" for n, hop in enumerate(hops, 1)
        ]
        return "HOST: here  Loss%   Snt   Last   Avg  Best  Wrst StDev\n" + "".join(rows)

    before = [report([*hops, target]) for target, hops in ROUTES.items()]
    after = [report([GATEWAY, HUB, "*"])] * 2 + before[2:]
    answer = json.loads(cli("locate", "--json", "--traces", write("t", "".join(before + after)))[1])
    assert answer["segments"][0]["probability"] > 0.3 and not {GATEWAY, HUB} & set(answer["segments"][0]["nodes"])


def test_atlas_pings_count_on_the_pairs_route(cli, write):
    pair = {"prb_id": 1, "dst_addr": WEST, "timestamp": 1_700_000_000}
    trace = pair | {"type": "traceroute", "result": [{"hop": 1, "result": [{"from": WEST}]}]}
    pings = [pair | {"type": "ping", "sent": sent, "rcvd": sent * 6 // 10} for sent in (1000, 0)]
    _, out, error = cli("locate", "--traces", write("t", json.dumps([trace, *pings])))
    assert f"{WEST} drops about 40%" in out and "could not send: 1" in error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--ping"], "nothing is probed"),
        (["--outcomes", "o.csv"], "their own outcomes"),
        (["--window", "5"], "neither"),
    ],
)
def test_options_that_do_not_fit_traces(cli, write, options, message):
    status, _, error = cli("locate", "--traces", write("t", good()), *options)
    assert status == 2 and message in error


def test_a_silent_router_on_a_second_atlas_day_is_found_and_dated(cli, write, outside_data):
    records = atlas_outage.load(outside_data)
    (router,) = atlas_outage.routers(records, 1, seed=1)
    files = (
        outside_data / atlas_outage.FILE,
        write("second", atlas_outage.lines(atlas_outage.second_day(records, router))),
    )
    named = [
        s["nodes"]
        for s in json.loads(cli("locate", "--json", "--traces", *files)[1])["segments"]
        if s["probability"] > 0.3
    ]
    assert len(named) <= 15 and any(router in nodes for nodes in named)
    changes = [
        c for c in map(json.loads, cli("watch", "--json", "--traces", *files)[1].splitlines()) if router in c["nodes"]
    ]
    assert (changes[-1]["state"], changes[-1]["when"][:10]) == ("down", "2020-02-13")
