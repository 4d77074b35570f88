"""A reader that guesses, or that drops a column which contradicts its reading, says so or refuses."""

import json
import warnings
from pathlib import Path

import pytest

import tomo
from tomo.operations.files.outcomes import OutcomesFile

TABLES = Path(__file__).parents[1] / "inputs/tables"
PATHS = {"to-web": ["gw", "hub", "web"], "to-mail": ["gw", "hub", "mail"]}
RING = tomo.read_paths(TABLES / "ring_paths.csv")


@pytest.fixture
def locate(cli):
    def locate(outcomes, paths="paths.csv"):
        status, out, error = cli(
            "locate", "--json", "--exit-code", "--paths", TABLES / paths, "--outcomes", TABLES / outcomes
        )
        chances = json.loads(out)["failure_probabilities"] if out else {}
        return status, max(chances, key=chances.get, default=None), error

    return locate


@pytest.fixture
def read(write):
    """Return the paths that fail, and the warnings."""

    def read(text, paths=PATHS, counts=False):
        with warnings.catch_warnings(record=True, action="always") as said:
            rows = OutcomesFile(write("o.csv", text), paths).measurements(counts)
        return [row.path for row in rows if not row.works], " ".join(str(warning.message) for warning in said)

    return read


@pytest.mark.parametrize(
    ("outcomes", "paths", "culprit"),
    [
        ("status_and_counts.csv", "paths.csv", "core"),
        ("telegraf_ring.csv", "ring_paths.csv", "r1"),
        ("probed_route_heading.csv", "paths.csv", "dist"),
        ("wide_upper.csv", "paths.csv", "core"),
        ("connected.csv", "paths.csv", "core"),
        ("bracket_outcomes.csv", "bracket_paths.csv", "3"),
    ],
)
def test_small_tables_name_the_fault(locate, outcomes, paths, culprit):
    assert locate(outcomes, paths)[:2] == (1, culprit)


@pytest.mark.parametrize(
    ("outcomes", "paths", "refused", "words"),
    [
        ("nagios_states.csv", "paths.csv", False, "1 is read as up and 0 as down"),
        ("nagios_problems_only.csv", "paths.csv", False, "1 is read as up and 0 as down"),
        ("bracket_outcomes.csv", "dash_paths.csv", False, "every path has one node"),
        ("grafana_loss_all_down.csv", "paths.csv", True, "'ping_loss_ratio' measures loss"),
        ("mtr.csv", "paths_ip.csv", True, "this is mtr's CSV"),
        ("influx_long.csv", "ping_paths.csv", True, "this is InfluxDB's CSV"),
    ],
)
def test_small_tables_are_warned_of_or_refused(locate, outcomes, paths, refused, words):
    status, _, error = locate(outcomes, paths)
    assert (status == 2) == refused and words in error


def test_the_advice_on_influxdb_works(locate, write):
    renamed = (TABLES / "influx_long.csv").read_text().replace("_value", "success")
    assert locate(write("o.csv", renamed), "ping_paths.csv") == (1, "dist", "")


@pytest.mark.parametrize(
    ("text", "is_a_guess"),
    [
        ("host,result\nweb,1\nmail,0\n", True),
        ("Time,web,mail\n1773129600,1,0\n", True),
        ('Time,code{host="web"},code{host="mail"}\n1773129600,1,0\n', True),
        ("host,Is Alive\nweb,1\nmail,0\n", False),
        ("path,status\nto-web,1\nto-mail,0\n", False),
        ('Time,probe_success{host="web"},probe_success{host="mail"}\n1773129600,1,0\n', False),
    ],
)
def test_numbers_are_a_guess_unless_the_heading_says_which_is_good(read, text, is_a_guess):
    failing, said = read(text)
    assert failing == ["to-mail"] and ("1 is read as up" in said) == is_a_guess


@pytest.mark.parametrize(
    "series", ['is_down{host="web"}', 'Packet_Loss {url="web"}', '{__name__="probe_failed";instance="web"}']
)
def test_a_series_that_measures_failure_is_refused(read, series):
    with pytest.raises(ValueError, match="measures loss or failure"):
        read(f"Time,{series}\n1773129600,1\n")


@pytest.mark.parametrize("naming", ["host", "path"])
@pytest.mark.parametrize(
    ("headings", "good", "bad"),
    [
        ("sent,lost", "10,0", "10,9"),
        ("Packets Sent,Packets Received", "4,4", "4,0"),
        ("pkts_sent,pkts_recv", "10,10", "10,1"),
        ("replies,probes", "10,10", "1,10"),
        ("received", "4", "0"),
        ("Loss %", "0", "100"),
        ("packet_loss", "0%", "80%"),
        ("loss", "0.0", "1.0"),
        ("loss", "0e+00", "9e-01"),
        ("loss", "０", "０．９"),
        ("reachable", "1", "0"),
        ("requests,responses", "10,10", "10,1"),
        ("sent,dropped", "10,0", "10,10"),
        ("sent,lost %", "1000,0", "1000,90"),
        ("replies", "10/10", "1/10"),
        ("success_rate", "100", "10"),
        ("Availability", "100%", "0%"),
        ("loss,loss", "0,0", "0,100"),
        ("Result", "Success", "Request timed out."),
    ],
)
def test_ok_beside_a_column_that_shows_a_failure_is_down(read, naming, headings, good, bad):
    assert read(f"{naming},status,{headings}\nto-web,OK,{good}\n") == ([], "")
    failing, said = read(f"{naming},status,{headings}\nto-web,OK,{good}\nto-mail,OK,{bad}\n")
    assert failing == ["to-mail"] and "line 3" in said and "disagrees with the status" in said


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("output", "PING OK", "CRITICAL - Host Unreachable"),
        ("output", "Packet loss = 0%", "Packet loss = 90%"),
        ("summary", "0% packet loss", "90% packet loss"),
        ("result_code", "0", "2"),
        ("Is Down", "false", "true"),
        ("icmp", "up", "down"),
    ],
)
def test_other_signs_of_trouble_beside_ok_are_warned_of(read, heading, good, bad):
    assert "line 3: " in read(f"path,status,{heading}\nto-web,OK,{good}\nto-mail,OK,{bad}\n")[1]


def test_a_column_that_contradicts_the_counts_is_warned_of(read):
    assert read("host,sent,received,loss\nweb,10,8,20%\n") == ([], "")
    assert "line 2: 'loss' disagrees" in read("host,sent,received,loss\nweb,10,10,100%\n")[1]


@pytest.mark.parametrize("header", ["path,sent,lost (%)", "host,sent,% received"])
def test_a_percentage_is_no_count(read, header):
    with pytest.raises(ValueError, match="expected a header"):
        read(f"{header}\nto-web,1000,100\n")


@pytest.mark.parametrize("cell", ["[1 2 5", "array([1 2 5])", "'1' '2'", "(1 2) (2 3)", "[1 2 ... 8 9]", "[1 None 3]"])
def test_what_is_left_of_a_list_is_warned_of(write, cell):
    with pytest.warns(UserWarning, match="looks like markup"):
        tomo.read_paths(write("p.csv", f"path,nodes\np,{cell}\n"))


@pytest.mark.parametrize(
    ("row", "counts", "failing", "words"),
    [
        ("up,10,3", False, [], "the status is used"),
        ("down,10,0", False, ["to-web"], "the status is used"),
        ("down,10,0", True, [], "the counts are used"),
        ("up,10,9", True, ["to-web"], "the counts are used"),
    ],
)
def test_it_says_which_of_two_columns_is_used(read, row, counts, failing, words):
    found, said = read(f"path,status,sent,lost\nto-web,{row}\n", counts=counts)
    assert found == failing and words in said


@pytest.mark.parametrize(
    "text",
    [
        "host,url,status\na,b,down\n",
        'Time;up{host="a",target="b"}\n1773129600;0\n',
        'Time;up{instance="a",url="b"}\n1773129600;0\n',
        "Time,A->B\n1773129600,down\n",
    ],
)
def test_a_host_beside_a_target_is_the_sender(read, text):
    assert read(text, RING) == (["a-b"], "")


@pytest.mark.parametrize("header", ["host,pinged", "host,ip", "name,service"])
def test_a_column_of_hosts_that_may_be_the_senders_is_refused(read, header):
    with pytest.raises(ValueError, match="seem to be the ends of paths"):
        read(f"{header},status\na,b,down\nb,c,up\n", RING)


def test_a_target_or_a_sender_that_is_passed_over_is_said(read):
    assert "the url ends no path" in read("host,url,status\na,b.example,down\n", RING)[1]
    assert "the host begins no path" in read("host,url,status\nx,web,down\ny,web,up\n")[1]


@pytest.mark.parametrize("heading", ["Probed Route", "PROBED-ROUTE", "ProbedRoute", " probed  route "])
@pytest.mark.parametrize("naming", ["Path", "Host Name"])
def test_case_and_spaces_in_a_heading_never_matter(write, naming, heading):
    (row,) = OutcomesFile(write("o.csv", f"{naming},STATUS,{heading}\nto-web,up,gw > web\n"), PATHS).measurements()
    assert row.route == ("gw", "web")


@pytest.mark.parametrize(
    "cell",
    ["[1 2 5]", "[ 1  2  5]", "[1, 2, 5]", "(1,2,5)", "['1', '2', '5']", "['1' '2' '5']", "[1, '2', np.int64(5)]"],
)
def test_a_path_may_be_written_as_a_list(write, cell):
    assert tomo.read_paths(write("p.csv", f'path,nodes\np,"{cell}"\n')) == {"p": ["1", "2", "5"]}


def test_names_in_a_list_keep_their_spaces_and_names_in_brackets_stay(write):
    text = """path;nodes\np;['New York', "Xi'an", '007']\nq;[::1] [::2]\nr;[u'a b']\ns;['a>b']\n"""
    paths = tomo.read_paths(write("p.csv", text))
    assert list(paths.values()) == [["New York", "Xi'an", "007"], ["[::1]", "[::2]"], ["a b"], ["a>b"]]


@pytest.mark.parametrize(
    "text",
    [
        "path,nodes\np1,1 0 1\np2,0 1 1\n",
        "path,nodes\np1,[1. 0. 1.]\np2,[0. 1. 1.]\n",
        "path,nodes\np1,1,0,1,0\np2,0,1,1,0\n",
        "path,a,b,c\np1,1,0,1\np2,0,1,1\np3,1,1,0\n",
        "1,0,1\n0,1,1\n",
        "1.000e+00 0.000e+00 1.000e+00\n0.000e+00 1.000e+00 1.000e+00\n",
        '{"p1": [1, 0, 1], "p2": [0, 1, 1]}',
        '{"p1": [true, false, true], "p2": [false, true, true]}',
        "[[1, 0, 1], [0, 1, 1]]",
    ],
)
def test_a_routing_matrix_is_refused_by_name(write, text):
    with pytest.raises(ValueError, match="this is a routing matrix"):
        tomo.read_paths(write("p.txt", text))


def test_nodes_may_still_be_named_0_and_1(write):
    assert tomo.read_paths(write("p.csv", "path,nodes\np,0 1\nq,1 0\n")) == {"p": ["0", "1"], "q": ["1", "0"]}


@pytest.mark.parametrize(
    ("headings", "cells", "left_out"),
    [
        ("source,target", "gw,mail", "'source' or 'target'"),
        ("From,To", "mail,gw", "'from' or 'to'"),
        ("Route", "gw > spare > web", "'route'"),
        ("source,target", "gw,web", ""),
        ("source,target", "cron,ticket 7", ""),
    ],
)
def test_columns_that_speak_of_another_path_are_pointed_out(read, headings, cells, left_out):
    failed, said = read(f"path,status,{headings}\nto-web,down,{cells}\n")
    assert failed == ["to-web"] and (f"not by {left_out};" in said if left_out else not said)
