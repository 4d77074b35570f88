"""Invented samples with documentation addresses, and then other people's real files."""

import gzip
import ipaddress
import json
import re

import atlas_outage
import pytest

import tomo

A, B, C, T = "10.0.0.1", "192.0.2.1", "192.0.2.2", "203.0.113.9"


def atlas(*hops, **fields):
    result = [{"hop": number, "result": replies} for number, replies in enumerate(hops, start=1)]
    return {
        "af": 4,
        "type": "traceroute",
        "prb_id": 7,
        "dst_addr": T,
        "timestamp": 1_700_000_000,
        "result": result,
    } | fields


HUBS = [
    {"count": n, "host": host, "Loss%": loss, "Snt": 10}
    for n, (host, loss) in enumerate([(A, 50), ("???", 100), (T, 20)])
]
# Each of these goes A, a silent hop, B or C, and then the target.
SAMPLES = {
    "linux": f"""me@10.9.9.9:~$ traceroute -A example.org
traceroute to example.org ({T}), 30 hops max, 60 byte packets
 1  _gateway ({A}) [*]  0.4 ms *  0.3 ms
 2  * * *
 3  * b.example ({B}) [AS64500] <MPLS:L=16,E=0,S=1,T=1>  1.2 ms {C} ({C})  1.3 ms !
 4  example.org ({T})  2.0 ms  2.1 ms  2.2 ms
me@10.9.9.9:~$ ping {T}
64 bytes from {T}: icmp_seq=1 ttl=55 time=10.1 ms
5 packets transmitted, 5 received, 0% packet loss, time 4003ms
""",
    "cisco": f"""Tracing the route to example.org ({T})
VRF info: (vrf in name/id, vrf out name/id)
  1 {A} 1 msec 0 msec 0 msec
  2  *  *  *
  3 {B} [AS 64500] [MPLS: Label 16 Exp 0] 4 msec
    {C} 4 msec *
  4 {T} 8 msec *  9 msec
router#""",
    "tracepath": f""" 1?: [LOCALHOST]   pmtu 1500
 1:  {A}     0.4ms
 2:  no reply
 3:  {B}     1.2ms asymm  4
 1:  {A}     900.1ms
 3:  {C}     1.3ms
 4:  {T}     2.0ms reached
     Resume: pmtu 1500 hops 4 back 4
""",
    "german": f"""C:\\Users\\me>tracert example.org

Routenverfolgung zu example.org [{T}]
über maximal 30 Hops:

  1    <1 ms    <1 ms    <1 ms  fritz.box [{A}]
  2     *        *        *     Zeitüberschreitung der Anforderung.
  3    12 ms     *       11 ms  {B}
  3    12 ms     *       11 ms  {C}
  4     *       20 ms    21 ms  example.org [{T}]

Ablaufverfolgung beendet.
""",
    "russian": f"""Трассировка маршрута к {T} с максимальным числом прыжков 30

  1    <1 мс    <1 мс    <1 мс  {A}
  2     *        *        *     Превышен интервал ожидания для запроса.
  3    12 ms    12 ms    11 ms  {B}
  3    12 ms    12 ms    11 ms  {C}
  4    20 ms    20 ms    21 ms  {T}
""",
    "chinese": f"""通过最多 30 个跃点跟踪
到 example.org [{T}] 的路由:

  1    <1 毫秒   <1 毫秒   <1 毫秒 {A}
  2     *        *        *     请求超时。
  3    12 ms    12 ms    11 ms  {B}
  3    12 ms    12 ms    11 ms  {C}
  4    20 ms    20 ms    21 ms  {T}
""",
    "mtr": f"""$ mtr -rzb {T}
Start: 2026-01-31T12:00:00+0100
HOST: here                      Loss%   Snt   Last   Avg  Best  Wrst StDev
  1. AS???    _gateway ({A})   50.0%    10    0.1   0.1   0.1   0.1   0.0
  2. AS???    ???               100.0    10    0.0   0.0   0.0   0.0   0.0
  3. AS64500  {B}          0.0%    10    1.1   1.1   1.1   1.1   0.0
     AS64500  {C}
  4. AS64501  {T}         20.0%    10    2.1   2.1   2.1   2.1   0.0
""",
    "atlas": json.dumps(
        [
            atlas(
                [{"from": A}],
                [{"x": "*"}, {"from": T, "late": 1}],
                [{"from": B}, {"from": C}, {"from": B}],
                [{"from": T}],
            )
        ]
    ),
    "scamper": '{"type":"cycle-start"}\n'
    + json.dumps(
        {"type": "trace", "src": "192.0.2.99", "dst": f"::ffff:{T}", "start": {"sec": 0}}
        | {"hops": [{"addr": f"::ffff:{ip}", "probe_ttl": ttl} for ip, ttl in [(T, 4), (A, 1), (B, 3), (C, 3)]]}
    ),
}
ROUTE = ((A,), (), (B, C), (T,))


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_same_trace_however_it_is_saved(name, write):
    text = SAMPLES[name].rstrip("\n") + "\n"
    code_page = {"german": "cp850", "russian": "cp866", "chinese": "gbk"}.get(name, "utf-8")
    for content in (
        text,
        gzip.compress(text.encode()),
        text.replace("\n", "\r\n").encode("utf-16"),
        text.encode(code_page),
    ):
        (trace,) = tomo.read_traces(write("trace", content))
        assert (trace.hops, trace.target, trace.reached) == (ROUTE, T, True)


def test_one_file_may_hold_many_traces_in_many_formats(write):
    traces = tomo.read_traces(write("all", "\n".join(text for text in SAMPLES.values() for _ in range(2))))
    assert [(trace.hops, trace.target, trace.reached) for trace in traces] == [(ROUTE, T, True)] * 2 * len(SAMPLES)


def test_mtr_counts_only_the_targets_loss(write):
    as_json = json.dumps({"report": {"mtr": {"src": "here", "dst": T}, "hubs": HUBS}}, indent=2)
    report, record = (tomo.read_traces(write("m", text))[0] for text in (SAMPLES["mtr"], f"$ mtr --json\n{as_json}\n$"))
    assert (report.source, report.time, report.hosts) == ("here", 1769857200, {A: "_gateway"})
    assert (report.sent, report.lost) == (record.sent, record.lost) == (10, 2)


@pytest.mark.parametrize(
    ("text", "last", "reached"),
    [
        (f"traceroute to {T} ({T}), 30 hops max\n 1  {A}  1 ms\n 2  {T}  1 ms !X  1 ms !X\n", (T,), False),
        (f" 1  {A}  1 ms\n 2  {B}  1 ms !H * *\n", (B,), False),
        (f" 1  {A}  1 ms\n 2  {B}  1 ms\n", (B,), None),
        (
            f"Tracing route to {T}\n  1  1 ms  1 ms  1 ms  {A}\n  2  {B}  reports: Destination host unreachable.\n",
            (B,),
            False,
        ),
        (
            f"Tracing route to {T}\n  1  1 ms  1 ms  1 ms  {A}\n  2   *   b.example [{B}]  meldet: Zielhost weg.\n",
            (B,),
            False,
        ),
        (
            "traceroute6 to x (2001:db8::9), 5 hops max\n 1  2001:db8::1  1 ms\n    2001:DB8:0::9  1 ms\n",
            ("2001:db8::1", "2001:db8::9"),
            True,
        ),
        (json.dumps(atlas([{"from": A}], [{"from": T, "err": "H"}])), (T,), False),
    ],
)
def test_whether_the_target_was_reached(text, last, reached, write):
    (trace,) = tomo.read_traces(write("t", text))
    assert (trace.hops[-1], trace.reached) == (last, reached)


@pytest.mark.parametrize("layout", ["lines", "array", "indented"])
def test_a_bad_record_and_a_cut_end_cost_only_themselves(layout, write):
    records = [atlas([{"from": T}], prb_id=number) for number in range(6)]
    records[1]["result"] = 5
    text = (
        atlas_outage.lines(records)
        if layout == "lines"
        else json.dumps(records, indent=2 if layout == "indented" else None)
    )
    with pytest.warns(UserWarning, match="cut off or malformed: 3"):
        traces = tomo.read_traces(write("t", text.replace('"prb_id": 3', '"prb_id" 3')[:-30]))
    assert [trace.source for trace in traces] == ["0", "2", "4"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("path,nodes\n", "formats that are read"),
        ('{"a": 1}', "formats that are read"),
        (b"\x12\x05\0\1", "sc_warts2json"),
    ],
)
def test_other_files_are_refused_by_name(content, message, write):
    with pytest.raises(ValueError, match=f"odd.*{message}"):
        tomo.read_traces(write("odd", content))


def addresses_in(text):
    found = set()
    for word in re.split(r'[\s()\[\]",]+', text):
        try:
            parsed = ipaddress.ip_address(word)
        except ValueError:
            continue
        found.add(str(getattr(parsed, "ipv4_mapped", None) or parsed))
    return found


def test_real_text_files_equal_a_plain_extraction_hop_by_hop(outside_data):
    files = [f for f in sorted(outside_data.glob("measurements/traces/*/*")) if "{" not in f.read_text()[:5]]
    refused = []
    for file in files:
        try:
            (trace,) = tomo.read_traces(file)
        except ValueError:
            refused.append(file.name)
            continue
        _, *pieces = re.split(r"(?m)^ {0,2}(\d\d?)(?:[.:]|\.\|--)? ", file.read_text())
        expected = {}
        for number, text in zip(pieces[::2], pieces[1::2], strict=True):
            expected.setdefault(int(number), set()).update(addresses_in(text))
        by_hop = [expected.get(number, set()) for number in range(1, max(expected) + 1)]
        assert [addresses_in(" ".join(hop)) for hop in trace.hops] == by_hop, file.name
    assert len(files) > 35 and refused == ["mtr-csv.stdout", "winmtr_1.txt"]


def test_real_json_files_equal_a_plain_extraction(outside_data):
    folder = outside_data / "measurements"
    for file in [*folder.glob("atlas/*"), folder / "traces/pantrace/atlas.jsonl"]:
        text = (gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()).decode()
        records = json.loads(text) if text.startswith("[") else [json.loads(line) for line in text.splitlines()]
        for trace, record in zip(tomo.read_traces(file), records, strict=True):
            assert (trace.source, trace.target, trace.time) == (
                str(record["prb_id"]),
                record["dst_addr"],
                record["timestamp"],
            )
            if record["type"] == "ping":
                assert trace.sent - trace.lost == record["rcvd"]
            else:
                assert [set(hop) for hop in trace.hops] == [set(atlas_outage.answers(hop)) for hop in record["result"]]
    file = folder / "traces/pantrace/scamper.jsonl"
    for trace, line in zip(tomo.read_traces(file), file.read_text().splitlines()[1:], strict=True):
        replies = {(reply["probe_ttl"], reply["addr"].removeprefix("::ffff:")) for reply in json.loads(line)["hops"]}
        assert {(ttl, ip) for ttl, hop in enumerate(trace.hops, start=1) for ip in hop} == replies
    for file in folder.glob("traces/*/mtr*json*"):
        rows = re.findall(r'"ipaddr": "(.*)"' if "ipaddr" in file.read_text() else r'"host": "(.*)"', file.read_text())
        assert tomo.read_traces(file)[0].hops == tuple((host,) for host in rows)
