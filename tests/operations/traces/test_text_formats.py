"""Traces as terminals, mails and logs show them. All are invented, each after a trap in real output."""

import json
import random
import re
import warnings
from pathlib import Path

import pytest

import tomo
from tomo.operations.files.times import iso
from tomo.operations.options import Options
from tomo.operations.traces.intake import Intake

INPUTS = Path(__file__).with_name("inputs")
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
A, B, C, T = "192.0.2.1", "198.51.100.1", "198.51.100.5", "203.0.113.9"
HEADER = f"traceroute to app.example.net ({T}), 30 hops max, 60 byte packets\n"
START = f" 1  {A} ({A})  1.1 ms  1.2 ms  1.0 ms\n 2  {B} ({B})  2.1 ms  2.2 ms  2.0 ms\n"
GOOD = f"{HEADER}{START} 3  {T} ({T})  3.1 ms  3.2 ms  3.0 ms\n"
CISCO = f"R1#traceroute {T}\nTracing the route to {T}\n  1 {A} 1 msec 2 msec 1 msec\n  2 {B} 2 msec 2 msec 2 msec\n"
WINDOWS = f"Tracing route to app.example.net [{T}]\nover a maximum of 30 hops:\n\n  1   <1 ms   <1 ms   <1 ms  {A}\n"
TITLES = "HOST: office                      Loss%   Snt   Last   Avg  Best  Wrst StDev\n"


def report(*hosts, titles=TITLES, cells="  0.0%    10    1.1   1.1   1.0   1.3   0.1"):
    return titles + "".join(f"{number:3}.|-- {host:25.25}{cells}\n" for number, host in enumerate(hosts, start=1))


@pytest.fixture
def read(write):
    def read(text):
        with warnings.catch_warnings(action="error"):
            return tomo.read_traces(write("trace", text))

    return read


@pytest.mark.parametrize("name", [name for name in EXPECTED if EXPECTED[name] != "refuse"])
def test_each_input_gives_its_traces(name, read):
    for trace, expected in zip(read((INPUTS / name).read_text()), EXPECTED[name], strict=True):
        assert json.loads(json.dumps({key: getattr(trace, key) for key in expected})) == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [("08_mtr_cut_addresses.txt", "with -w"), ("12a_pathping.txt", "pathping"), ("12b_nexttrace.txt", "is NextTrace")],
)
def test_an_input_that_cannot_be_read_right_is_refused_with_advice(name, message, read):
    with pytest.raises(ValueError, match=message):
        read((INPUTS / name).read_text())


@pytest.mark.parametrize(
    ("text", "last", "reached", "failure"),
    [
        (GOOD, (T,), True, None),
        (f"{HEADER}{START} 3  * * *\n", (), False, "silence"),
        (f"{HEADER}{START} 3  {C}  1 ms !N * *\n 4  * * *\n", (), False, "unreachable"),
        (f"{HEADER}{START} 3  {C}  1 ms\n$ logout\n", (C,), True, None),
        (f"{HEADER}{START} 3  {C}  1 ms\n", (C,), None, None),
        (f"{HEADER}{START} 3  {C}  1 ms^C\nme@here:~$\n", (C,), None, None),
        (f"{HEADER}{START} 3  ^C\nme@here:~$\n", (B,), None, None),
        (f"{HEADER}{START}^C\nme@here:~$\n", (B,), None, None),
        (f"{HEADER}{START}...\n", (B,), None, None),
        (f"{HEADER.replace('30', '2')}{START}me@here:~$\n", (B,), False, "silence"),
        (HEADER + "".join(f"{n:2}  {(A, B, C)[n % 3]}  1 ms\n" for n in range(1, 10)), (A,), False, "loop"),
        (f"{HEADER}connect: Network is unreachable\n", (), False, "unreachable"),
        (f"{HEADER}{START} 3  {C} ({C})  1 ms\napp ({T})  2 ms\n", (C, T), True, None),
        (f"{HEADER}{START} 3  {C} ({C})  1.1 ms\n1.2 ms !H  1.3 ms !H\n", (C,), False, "unreachable"),
        (f"{CISCO}  3 {C} !A  *  !A\nR1#\n", (C,), False, "unreachable"),
        (f"{CISCO}  3  *  *\n    {C} !H\nR1#\n", (C,), False, "unreachable"),
        (f"{CISCO}  3 {T} (app.example.net) 1 ms\n     MPLS Label=16 CoS=0 TTL=1 S=1\n", (T,), True, None),
        (f"trace to {T}, 8 hops max\n{START} 3  *{T}  1 ms (ICMP type:3, code:3, Port closed)\n", (T,), True, None),
        (f"trace to {T}\n{START} 3  *{B}  1 ms (ICMP type:3, code:1, No host)\n", (B,), False, "unreachable"),
        (f"{WINDOWS}  2     *        *     General failure.\n", (), False, "unreachable"),
        (f"Itinéraire vers {T} avec 30 sauts.\n  1  Erreur de transmission : code 1231\n", (), False, "unreachable"),
        (f"通过最多 30 个跃点跟踪到 {T} 的路由\n\n  1  一般故障。\n", (), False, "unreachable"),
        (f"$ tracepath {T}\n 1:  send failed\n     Resume: pmtu 65535\n", (), False, "unreachable"),
        (report(A, B, "(no route to host)"), (), False, "unreachable"),
        (report(A, B) + "  3. (waiting for reply)\n", (), False, "silence"),
        (report(A, B) + "  3. ???\n", (), False, "silence"),
        (f"$ mtr -r {T}\n" + report(A, B), (B,), False, "unreachable"),
        (f"$ mtr -r {T}\n" + report(A, T).replace(" 0.0%", "30.0%"), (T,), True, "loss"),
        (report(A, B, A, T), (T,), None, None),
        (report(A, B, C, B, C), (C,), False, "loop"),
        (f"{HEADER}{START}Terminated\n", (B,), None, None),
        (f"{HEADER}{START}traceroute: sendto: No route to host\n", (B,), False, "unreachable"),
        (f"{HEADER}{START} 3  0.0.0.0  * * *\n", (), False, "silence"),
        (f"{WINDOWS}\nTrace complete.\n", (A,), None, None),
        (f"Tracing the route to IP node ({T}) from 1 to 30 hops\n  1  <1 ms  <1 ms  <1 ms {T}\n", (T,), True, None),
    ],
)
def test_how_a_trace_ended(text, last, reached, failure, read):
    (trace,) = read(text)
    assert (trace.hops[-1], trace.reached, trace.failure) == (last, reached, failure)


@pytest.mark.parametrize(
    ("above", "target", "name"),
    [
        ("$ mtr -r app.example.net > out.txt 2>&1", "app.example.net", "app.example.net"),
        ("$ sudo mtr app.example.net -r -c 10 -i 0.5 >>day.log", "app.example.net", "app.example.net"),
        (f"me@{A}:~$ mtr -r {T} -a {A} | tee {B}.txt", T, None),
        (f"$ mtr -r {T} # as for web.example.net", T, None),
        (f"$ mtr -r {T}; mtr -r {C}", None, None),
        ("$ mtr -r -F hosts.list", None, None),
        ("$ mtr -r $host | mail me.example.net", None, None),
        (f"office ({A}) -> app.example.net ({T})    2026-03-05T13:00:00+0000", T, "app.example.net"),
    ],
)
def test_the_target_of_mtr(above, target, name, read):
    (trace,) = read(f"{above}\n{report(A, T)}")
    assert (trace.source, trace.target, trace.target_name) == ("office", target, name)


@pytest.mark.parametrize("text", [GOOD, WINDOWS, WINDOWS.replace("Tracing route to", "Routenverfolgung zu")])
def test_a_target_keeps_its_name_beside_its_address(text, read):
    assert [(trace.target, trace.target_name) for trace in read(text)] == [(T, "app.example.net")]


def test_probes_are_counted_at_each_hop(read):
    assert read(f"{CISCO}  3 {C} 1 msec *\n    {T} 1 msec\n  4 * * *\n")[0].counts == ((3, 0), (3, 0), (3, 1), (3, 3))
    assert read(f"{WINDOWS}  2    *    2 ms    *   {T}\n")[0].counts == ((3, 0), (3, 2))


def test_the_columns_of_mtr_may_come_in_any_order(read):
    cells, rng = {"Loss%": "40.0%", "Drop": "4", "Rcv": "6", "Snt": "10", "Avg": "1.1", "Jmax": "7"}, random.Random(0)
    for _ in range(60):
        titles = rng.sample(list(cells), rng.randint(2, 6))
        row = "".join(f"{cells[title]:>7}" for title in titles)
        text = report(A, T, titles=TITLES[:33] + "".join(f"{title:>7}" for title in titles) + "\n", cells=row)
        if {"Drop", "Rcv"} <= set(titles) or ("Snt" in titles and {"Loss%", "Drop", "Rcv"} & set(titles)):
            assert [(trace.sent, trace.lost) for trace in read(text)] == [(10, 4)], titles
        else:
            with pytest.raises(ValueError, match="not understood"):
                read(text)


def test_hosts_that_mtr_cut_short(read):
    assert read(report(f"gateway.example ({C})", T))[0].hops == (("gateway.example",), (T,))
    for hosts in (["2001:db8:1234:5678::abc:de"], [f"core.oslo.backbone.example.{end}" for end in ("a", "b")]):
        with pytest.raises(ValueError, match="with -w"):
            read(report(*hosts))
    wide = report("2001:db8:1234:5678::abc:d", titles=TITLES.replace("  Loss", "Loss"))
    assert read(wide)[0].hops == (("2001:db8:1234:5678::abc:d",),)


@pytest.mark.parametrize(
    "text", [GOOD, f"{WINDOWS}  2  * * *  Timed out.\n", report(A, B, T)], ids=["unix", "windows", "mtr"]
)
@pytest.mark.parametrize("prefix", ["> ", ">> ", "> > ", "# ", "    ", "web_1  | ", "Mar  5 13:00:{:02} gw cron[7]: "])
def test_what_stands_before_every_line_is_passed_over(prefix, text, read):
    assert (
        read("".join(f"{prefix.format(n)}{line}\n" for n, line in enumerate(text.splitlines() * 2))) == read(text) * 2
    )


@pytest.mark.parametrize(
    "line",
    [
        "Thu Mar  5 13:00:01 UTC 2026",
        "Thu Mar  5 14:00:01 CET 2026",
        "Thu Mar  5 16:00:01 +03 2026",
        "Thu Mar  5 08:00:01 AM EST 2026",
        "Thu 05 Mar 2026 01:00:01 PM UTC",
        "4 March 2026 23:00:01 -1400",
        "Thu, 05 Mar 2026 14:00:01 +0100",
        "Thursday, March 5, 2026 1:00:01 PM",
        "=== 2026-03-05T14:00:01+01:00 ===",
        "[2026-03-05 15:00:01 UTC+2] to the app",
        "05.03.2026 13:00:01,25",
        "1772715601",
    ],
)
def test_a_date_is_the_time_of_the_traces_below_it(line, read):
    first, *others = read(f"Last login: Mon Mar  2 09:00:00 2026\n{GOOD}{line}\n{GOOD}{GOOD}")
    assert first.time is None and [iso(trace.time) for trace in others] == ["2026-03-05T13:00:01Z"] * 2


def test_a_date_that_is_in_doubt_is_warned_of(write):
    with pytest.warns(UserWarning, match="line 1: the time '03/05/2026 13:00' is ambiguous.*in their order"):
        assert tomo.read_traces(write("t", f"03/05/2026 13:00\n{GOOD}"))[0].time is None
    with pytest.warns(UserWarning, match="IST names no one zone"):
        assert tomo.read_traces(write("t", f"Thu Mar  5 13:00:01 IST 2026\n{GOOD}"))[0].time == 1772715601


@pytest.mark.parametrize("text", [GOOD, CISCO, f"{WINDOWS}  2  1 ms  1 ms  1 ms  {T}\n", report(A, B, T)])
@pytest.mark.parametrize("odd", [f"{C} some new remark", f"{C}  1 ms  [what]  2 ms", "198.51.", "1 ms  1 ms", "@@ ##"])
def test_any_hop_line_that_is_not_understood_costs_its_trace_and_no_other(text, odd, read, write):
    hop_lines = list(re.finditer(r"(?m)^( *\d(?:\.\|--)? +).*", text))
    assert hop_lines
    for found in hop_lines:
        spoiled = text[: found.end(1)] + odd + text[found.end() :]
        intake = Intake(Options(traces=write("t", GOOD + spoiled + GOOD)))
        assert [seen.trace for seen in intake.results] == read(GOOD) * 2 and intake.unread == 1
        assert f"{found[1].strip()} " in intake.notes[0] and odd in intake.notes[0]


def test_a_file_cut_anywhere_shows_no_false_arrival_and_no_false_hop(write):
    for end in range(len(HEADER) + 4, GOOD.rindex(T)):
        with warnings.catch_warnings(action="ignore"):
            for trace in tomo.read_traces(write("t", GOOD + GOOD[:end]))[1:]:
                assert trace.reached is None and trace.hops == ((A,), (B,))[: len(trace.hops)], GOOD[:end]


def test_a_trace_that_was_killed_spoils_only_itself(write):
    intake = Intake(Options(traces=[write("t", f"{HEADER}{START} 3  * *{GOOD}")]))
    assert [(seen.target, seen.trace.reached) for seen in intake.results] == [(T, True)] and intake.unread == 1


def test_only_the_first_of_many_odd_lines_is_shown(write):
    intake = Intake(Options(traces=[write("t", GOOD + "".join(f"{HEADER}{START} 3  odd {n}\n" for n in range(50)))]))
    assert len(intake.notes) == 1 and "odd 0" in intake.notes[0] and intake.unread == 50


@pytest.mark.parametrize(
    "record",
    [
        {"type": "trace", "dst": T, "hops": [{"addr": C, "probe_ttl": 1, "icmp_type": 3, "icmp_code": 3}]},
        {"type": "traceroute", "prb_id": 1, "proto": "UDP", "dst_addr": T}
        | {"result": [{"hop": 1, "result": [{"from": C}]}]},
    ],
)
def test_an_answer_from_another_interface_is_no_failure_in_json_either(record, read):
    assert [(trace.hops, trace.failure) for trace in read(json.dumps(record))] == [(((C,),), None)]


def test_a_trace_that_was_stopped_while_hops_answered_is_no_evidence(write):
    hops = [{"hop": 1, "result": [{"from": A}]}, {"hop": 2, "error": "sendto failed"}]
    broken = json.dumps({"type": "traceroute", "prb_id": 1, "dst_addr": T, "result": hops})
    intake = Intake(Options(traces=[write("t", f"{GOOD}{HEADER}{START}^C\n{broken}\n")]))
    assert len(intake.results) == 1 and intake.notes == ["Skipped traces that were stopped early: 2"]


def test_json_among_text_keeps_its_place_and_takes_the_date_above_it(read):
    record = json.dumps({"report": {"mtr": {"dst": C}, "hubs": [{"host": C, "Loss%": 0, "Snt": 5}]}}, indent=2)
    traces = read(f"1772715601\n{GOOD}1772715602\n{record}\n{record}\n1772715603\n{GOOD}{record}")
    assert [(trace.target, trace.time % 10) for trace in traces] == [(T, 1), (C, 2), (C, 2), (T, 3), (C, 3)]
