"""Tables of pings as other programs write them. All are invented, after the layouts of real ones."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import tomo
from tomo.operations.files.log import OutcomeLog
from tomo.operations.files.outcomes import OutcomesFile

# test_misreadings.py tests this warning.
WITH_BARE_NUMBERS = pytest.mark.filterwarnings("ignore:.*1 is read as up and 0 as down")

INPUTS = Path(__file__).parents[1] / "inputs"
MANUAL = Path(__file__).parents[3] / "docs/files.md"
MESH = ["--topology", INPUTS / "net.csv", "--monitors", "ash,birch,cedar,dune"]
STAR = ["--paths", INPUTS / "paths.csv"]
PATHS = {"to-web": ["gw", "hub", "web"], "to-mail": ["gw", "hub", "mail"], "web-db": ["web", "db"]}
WEB_UP_MAIL_DOWN = [("to-web", True), ("to-mail", False)]


@pytest.fixture
def read(write):
    return lambda text: OutcomesFile(write("o.csv", text), PATHS).measurements(times=True)


@pytest.mark.parametrize(("number", "network"), [("12a", MESH), ("12b", MESH), ("12c", STAR), ("12e", STAR)])
def test_each_shape_names_the_hub(cli, number, network):
    status, out, _ = cli("locate", *network, "--outcomes", *INPUTS.glob(f"{number}_*"), "--json", "--exit-code")
    chances = json.loads(out)["failure_probabilities"]
    assert status == 1 and max(chances, key=chances.get) == "hub2" and chances["hub1"] == 0


@pytest.mark.parametrize(("number", "when"), [("13", "step "), ("14", "2026-03-10T08:0")])
def test_latencies_are_no_times_and_milliseconds_are(cli, number, when):
    status, out, error = cli("watch", *STAR, "--outcomes", *INPUTS.glob(f"{number}_*"), "--exit-code")
    assert status == 1 and out.startswith(when) and "down  hub2" in out and "Suspects at the end: hub2" in error


def test_a_direction_has_its_own_route_where_costs_differ(cli, write):
    links = "source,target,cost\na,x,1\nx,a,9\nx,b,1\nb,x,9\na,y,9\ny,a,1\ny,b,9\nb,y,1\n"
    network = ["--topology", write("n.csv", links), "--monitors", "a,b", "--json"]
    for rows in ("path,status\na-b,up\nb-a,down\n", "from,to,status\na,b,up\nb,a,down\n"):
        status, out, _ = cli("locate", *network, "--outcomes", write("o.csv", rows), "--exit-code")
        assert status == 1 and json.loads(out)["broken"] == ["y"]


@pytest.mark.parametrize(
    "text",
    [
        "Host,Status\nweb,Reachable\nmail,Not Reachable\n",
        "IP Address,Status,Average Time (ms)\nweb,Success,6.43\nmail,Timeout,\n",
        "hostname;ip;alive\nWeb server;web;True\nMail server;mail;False\n",
        "target,result,time_ms\nto-web,OK,12\nto-mail,Request timed out.,0\n",
        '"Source","Destination","Status"\n"gw","web","Success"\n"gw","mail","DestinationHostUnreachable"\n',
        "host,target,state\ngw,web,ONLINE\ngw,mail,OFFLINE\n",
        "src_ip\tdst_ip\tsuccess\nweb\tgw\t1\nmail\tgw\t0\n",
        "Our pings\n\ndest,packets_sent,packets_received\nweb,4,4\nmail,4,0\n",
        "path,result\nto-web,pass\nto-mail,FAIL\n",
        "web,mail\nup,down\n",
        "Time,gw -> web,gw -> mail\n2026-03-10 08:00,1,0\n",
        'Time,"up{instance=""web""}","up{instance=""mail""}"\n1773129600000,1,0\n',
    ],
)
@WITH_BARE_NUMBERS
def test_the_usual_headings_and_words(read, text):
    assert [(row.path, row.works) for row in read(text)] == WEB_UP_MAIL_DOWN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("host,status\nweb,up\nmial,up\n", "line 3: no path is named 'mial', or ends there; did you mean 'mail'"),
        ("host,status\nweb,degraded\n", "line 2: cannot read the status 'degraded'"),
        ("source,target,status\ngw,web,up\nlab,web,down\n", "line 3: no path joins 'lab' and 'web'"),
        ("Time,web,mial\n1773129600,1,0\n", "no path is named 'mial'"),
        ("Time,web,mail\n1773129600,12.5,0\n", "line 2: cannot read the status '12.5'"),
        ("host,latency\nweb,12\nmail,\n", "expected a header"),
        ("web,up\nmail,down\n", "expected a header"),
        (",gw,web\ngw,,1\nweb,1,\n", "expected a header"),
        ("host,status,time\nweb,up,123456789012345678901\n", "out of range"),
    ],
)
@WITH_BARE_NUMBERS
def test_what_cannot_be_read_right_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_host_at_which_several_paths_end_is_refused(write):
    with pytest.raises(ValueError, match=r"several paths end at 'c' .*add a column 'source'"):
        tomo.read_outcomes(write("o.csv", "host,status\nc,up\n"), {"a-c": ["a", "c"], "b-c": ["b", "c"]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,host,status\nlaptop,web,up\nlaptop,mail,down\n", "the source begins no path"),
        ("from,to,status\ngw,gw,up\ngw,web,up\ngw,mail,down\n", "to itself are left out: 1"),
        ("Time,web,mail,Note\n1773129600,1,0,rain\n", "'Note' names no path"),
    ],
)
@WITH_BARE_NUMBERS
def test_what_is_left_out_is_said(read, text, message):
    with pytest.warns(UserWarning, match=message):
        assert [(row.path, row.works) for row in read(text)] == WEB_UP_MAIL_DOWN


@pytest.mark.parametrize(("heading", "zeros"), [("time", 3), ("timestamp_ms", 3), ("ts", 6), ("time_ns", 9)])
def test_finer_units_are_read_and_a_log_goes_on_in_them(write, heading, zeros):
    file = write("o.csv", f"{heading},path,status\n1773129600{'0' * zeros},to-web,1\n")
    OutcomeLog(file, PATHS).append("to-mail", False, 1773129660)
    assert re.search(rf"\n\d{{{10 + zeros}}},to-mail,down\n$", Path(file).read_text())
    assert [row.time for row in OutcomesFile(file, PATHS).measurements(times=True)] == [1773129600, 1773129660]


@pytest.mark.filterwarnings("ignore:.*latencies")
@pytest.mark.parametrize(("up", "down"), [("12.5", "0"), ("12 ms", ""), ("<1ms", "timeout")])
def test_a_latency_is_neither_sorted_by_nor_written_to(write, up, down):
    file = write("o.csv", f"path,status,time\nto-web,up,{up}\nto-web,down,{down}\n")
    OutcomeLog(file, PATHS).append("to-mail", True)
    assert Path(file).read_text().endswith("\nto-mail,up,\n")
    assert [row.works for row in OutcomesFile(file, PATHS).measurements(times=True)] == [True, False, True]


def test_seconds_since_some_start_are_still_times(read):
    rows = read("path,status,time\nto-web,up,0\nto-web,up,60\nto-mail,up,0\nto-mail,down,30\n")
    assert [row.time for row in rows] == [0, 0, 30, 60]


@pytest.mark.parametrize(("number", "network"), [("12a", MESH), ("12c", STAR), ("12e", STAR)])
def test_live_probing_leaves_another_programs_table_alone(cli, write, number, network):
    (table,) = INPUTS.glob(f"{number}_*")
    content = table.read_bytes().rstrip()
    file = write("o.csv", content)
    status, _, error = cli("locate", *network, "--outcomes", file, "--probe-command", "no-such-program {target}")
    assert status == 2 and "cannot append" in error and Path(file).read_bytes() == content


def summary(host, received):
    reply = f"64 bytes from {host}: icmp_seq=1 ttl=64 time=1.0 ms\n" * bool(received)
    totals = f"10 packets transmitted, {received} received, {100 - 10 * received}% packet loss, time 9ms"
    return f"PING {host} ({host}) 56(84) bytes of data.\n{reply}\n--- {host} ping statistics ---\n{totals}\n"


OUTPUTS = [
    ("fping", (INPUTS / "12d_fping.txt").read_text()),
    ("fping", "203.0.113.1 is alive\n203.0.113.2 is unreachable\n203.0.113.3 is unreachable\n"),
    ("ping", summary("203.0.113.1", 10) + summary("203.0.113.2", 0) + summary("203.0.113.3", 0)),
]


@pytest.mark.skipif(not (shutil.which("sh") and shutil.which("awk")), reason="needs sh and awk")
@pytest.mark.parametrize(("program", "output"), OUTPUTS)
def test_a_programs_own_output_is_refused_with_the_manuals_line_that_converts_it(cli, write, tmp_path, program, output):
    status, _, error = cli("locate", *STAR, "--outcomes", write(f"{program}.txt", output))
    line = error.partition("convert it with: ")[2].strip()
    assert status == 2 and f"this is {program}'s own output" in error and f"\n{line}\n" in MANUAL.read_text("utf-8")
    subprocess.run(["sh", "-c", line], cwd=tmp_path, check=True)
    rows = OutcomesFile(tmp_path / "outcomes.csv", tomo.read_paths(STAR[1])).measurements()
    assert [(row.path[-1], row.lost / row.sent) for row in rows] == [("1", 0), ("2", 1), ("3", 1)]


@pytest.mark.parametrize(
    "text",
    [
        "timestamp,path,status\n1773129600,to-ftp,up\n1773129900,to-web,up\n",
        "timestamp,host,status\n1773129600,ftp,up\n1773129900,web,up\n",
        "timestamp,from,to,status\n1773129600,gw,ftp,up\n1773129900,gw,web,up\n",
        "timestamp,web,ftp\n1773129600,,up\n1773129900,up,\n",
    ],
)
def test_only_old_rows_may_be_of_a_path_that_is_no_longer_listed(write, text):
    with pytest.warns(UserWarning, match="not listed are left out: .*ftp"):
        rows = OutcomesFile(write("o.csv", text), PATHS, since=1773129601).measurements()
    assert [row.path for row in rows] == ["to-web"]
    for since in (None, 1773129600):
        with pytest.raises(ValueError, match=r"line 2: .*ftp"):
            OutcomesFile(write("o.csv", text), PATHS, since=since).measurements()
