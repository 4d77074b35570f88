import gzip
import json
import re

import networkx as nx
import pytest

import tomo
from tomo.files.writing import atomic
from tomo.operations.files.log import OutcomeLog
from tomo.operations.files.path_lists import read_priors

pytestmark = pytest.mark.filterwarnings("ignore:.*(links|first row)")

PATHS_CSV = "path,nodes\n007,NA 1.10 Zürich\nm2,New York > NA\nm3,New York\n"
PATHS = {"007": ["NA", "1.10", "Zürich"], "m2": ["New York", "NA"], "m3": ["New York"]}

SAVED_AS = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed": lambda text: text.replace("ü", "u\u0308"),
    "semicolons": lambda text: "sep=;\n" + text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no final newline": lambda text: text.rstrip(),
    "end-of-file mark": lambda text: text + "\x1a",
    "blank rows": lambda text: "\n" + text.replace("\n", "\n,\n\n"),
    "title": lambda text: "Our network, 2026\n\n" + text,
    "upper-case header": lambda text: re.sub("^.*", lambda header: header[0].upper(), text),
    "extra columns": lambda text: re.sub("(?m)^(.+)$", r"note,\1,more", text),
    "padding": lambda text: text.replace(",", " , "),
    "quoted": lambda text: re.sub("[^,\n]+", r'"\g<0>"', text),
}


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("saved", SAVED_AS.values(), ids=SAVED_AS)
class TestFilesAsPeopleSaveThem:
    def test_paths(self, saved, write):
        assert tomo.read_paths(write("p.csv", saved(PATHS_CSV))) == PATHS

    def test_edge_lists(self, saved, write):
        graph = tomo.read_topology(write("e.csv", saved("source,target,weight\n007,NA,2.5\nNA,Zürich,1\n")))
        assert list(graph.edges(data="weight")) == [("007", "NA", 2.5), ("NA", "Zürich", 1)]

    def test_outcomes_before_and_after_appending(self, saved, write):
        names = ["007", "Zürich", "=1+1", 'a;"b",c']
        file = write("o.csv", saved("path,status\n007,UP\n=1+1,\nZürich,Failed\n"))
        log = OutcomeLog(file, names)
        for name in names[1:]:
            log.append(name, True)
        expected = [("007", True), ("Zürich", False), *((name, True) for name in names[1:])]
        assert [outcome[:2] for outcome in tomo.read_outcomes(file, names)] == expected


def test_a_code_page_is_never_guessed_silently(write):
    file = write("p.csv", "path,nodes\nm,Київ Львів\n".encode("cp1251"))
    with pytest.warns(UserWarning, match="Windows-1252"):
        tomo.read_paths(file)
    assert tomo.read_paths(file, encoding="cp1251") == {"m": ["Київ", "Львів"]}
    with pytest.raises(ValueError, match="cannot hold the name 'é'"):
        OutcomeLog(write("o.csv", "path,status\n"), ["é"], "cp1251")


def test_names_that_look_like_typos_stay_apart_with_a_warning(write):
    with pytest.warns(UserWarning, match=r"'Rome' and 'rome\.' are taken as different"):
        assert len(tomo.read_topology(write("n.csv", "a,Rome\nrome.,b\n"))) == 4
    with pytest.warns(UserWarning, match="'a' and 'A'"):
        assert tomo.read_paths(write("p.csv", "path,nodes\nm,a A\n")) == {"m": ["a", "A"]}


def test_json_paths_keep_numbers_as_typed(write):
    assert tomo.read_paths(write("p.json", '{"m": [1.10, 7, "a b"]}')) == {"m": ["1.10", "7", "a b"]}


def test_every_status_word(write):
    words = ["up", "Down", "OK", "failed", "TRUE", "false", "Yes", "no", "1", "0"]
    file = write("o.csv", "path,status\n" + "".join(f"m,{word}\n" for word in words))
    assert [outcome.works for outcome in tomo.read_outcomes(file, ["m"])] == [True, False] * 5


def test_a_formula_is_written_as_text(tmp_path):
    OutcomeLog(tmp_path / "o.csv", ["=cmd()"]).append("=cmd()", False)
    assert (tmp_path / "o.csv").read_text().startswith("path,status,time\n'=cmd(),down,2")


def test_priors(write):
    assert read_priors(write("r.csv", "node;prior\na;0,25\nb;5%\n"), ["a", "b"]) == {"a": 0.25, "b": 0.05}
    with pytest.raises(ValueError, match="line 2: the prior of 'a'"):
        read_priors(write("r.csv", "node,prior\na,2\n"), ["a"])


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("a b\nb  c 2 # slow\n", [("a", "b", None), ("b", "c", 2)]),
        ("# links, all\na,b\nNew York,b\n", [("a", "b", None), ("b", "New York", None)]),
        ("a;b;1,5\nb;c;2,5\n", [("a", "b", 1.5), ("b", "c", 2.5)]),
        ("From To\n1 2\n", [("1", "2", None)]),
        ("node1,node2\nx,y\n", [("x", "y", None)]),
        ("node1,node2\nnode2,node3\n", [("node1", "node2", None), ("node2", "node3", None)]),
        ("a b {}\nb c {'weight': 3, 'x': 1}\n", [("a", "b", None), ("b", "c", 3)]),
        ("a b 4\nb a 2\na b 3\na a 1\n", [("a", "b", 2)]),
    ],
)
def test_edge_list_dialects(content, edges, write):
    assert list(tomo.read_topology(write("net.txt", content)).edges(data="weight")) == edges


@pytest.mark.parametrize("suffix", ["gml", "graphml", "json", "links.json"])
def test_what_networkx_writes_is_read_back(suffix, tmp_path):
    graph = nx.MultiDiGraph([("Zürich", "007", {"weight": 2.0}), ("007", "Zürich", {"weight": 1.5}), ("007", "x y")])
    file = tmp_path / f"net.{suffix}"
    if suffix.endswith("json"):
        file.write_text(json.dumps(nx.node_link_data(graph, edges="links" if "links" in suffix else "edges")))
    else:
        getattr(nx, f"write_{suffix}")(graph, file)
    assert list(tomo.read_topology(file).edges(data="weight")) == [("Zürich", "007", 1.5), ("007", "x y", None)]


def test_repeated_labels_stay_distinct(write):
    nodes = "".join(f'node [ id {n} label "{label}" ]' for n, label in enumerate(["Köln", "Köln", "Köln#1", ""]))
    graph = tomo.read_topology(write("n.gml", f"graph [ {nodes} edge [ source 0 target 1 ] ]"))
    assert list(graph) == ["Köln#0", "Köln#1#1", "Köln#1", "3"]


@pytest.mark.parametrize(
    ("read", "name", "content", "message"),
    [
        (tomo.read_paths, "p.csv", "", "the file is empty"),
        (tomo.read_paths, "p.csv", "path,nodes\n", "holds no paths"),
        (tomo.read_paths, "p.csv", "m1,a b\n", "expected a header with the columns path,nodes"),
        (tomo.read_paths, "p.csv", "title\npath,nodes\n\nm1,\n", "line 4: path 'm1' is empty"),
        (tomo.read_paths, "p.csv", "path,nodes\nm1,a,b\n", "line 2: 3 cells under 2 headings"),
        (tomo.read_paths, "p.csv", 'path,nodes\nm1,"a, b"\n', "line 2: separate the nodes"),
        (tomo.read_paths, "p.csv", "path,nodes\nm1,a\nm1,b\n", "line 3: path 'm1' was given before"),
        (tomo.read_paths, "p.csv", 'path,nodes\nm1,"a\nm2,b\n', "line 2: a quotation mark"),
        (tomo.read_paths, "p.csv", b"PK\x03\x04", "workbook"),
        (tomo.read_paths, "p.json", '{"m": ["a"], "m": ["b"]}', "'m' appears twice"),
        (tomo.read_paths, "p.csv", "path,nodes\nm1,a\0 b\n", "line 2: holds a NUL"),
        (tomo.read_paths, "p.csv", "path,nodes\nm1,Köln\n".encode() + b"m2,\xe9", "line 3: not utf-8"),
        (tomo.read_topology, "n.csv", "target,weight\na,1\n", "line 1: the header needs"),
        (tomo.read_paths, "p.json", '{"m": "a b"}', "path 'm' must"),
        (tomo.read_paths, "p.json", '{\n"m": [}', "line 2: not valid JSON"),
        (tomo.read_topology, "n.csv", "a,b,1\nb,c,-1\n", "line 2: a weight must"),
        (tomo.read_topology, "n.csv", "a;b;1,000\n", "ambiguous"),
        (tomo.read_topology, "n.csv", "a;b;2,5\nb;c;1.200\n", "'1.200' is ambiguous"),
        (tomo.read_topology, "n.csv", "a,b\nc\n", "line 2: expected two nodes"),
        (tomo.read_topology, "n.csv", "", "holds no nodes"),
        (tomo.read_topology, "n.gml", "graph [ node [", "not valid GML"),
        (tomo.read_topology, "n.graphml", "<graphml", "not valid GraphML"),
        (tomo.read_topology, "n.json", "[1]", "not node-link JSON"),
        (tomo.read_topology, "n.json", '{"nodes": [1], "links": [{"source": 1, "target": 2}]}', "ends at '2'"),
    ],
)
def test_bad_files_get_a_message_with_the_file(read, name, content, message, write):
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        read(write(name, content))


def test_a_failed_write_loses_nothing(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(RuntimeError), atomic(tmp_path / "kept") as draft:
        draft.write_text("half")
        raise RuntimeError
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_gzip_is_unpacked_up_to_a_limit(write, monkeypatch):
    packed = gzip.compress(PATHS_CSV.encode())
    assert tomo.read_paths(write("p.csv.gz", packed)) == PATHS
    with pytest.raises(ValueError, match="damaged or cut off"):
        tomo.read_paths(write("p.csv.gz", packed[:-9]))
    monkeypatch.setattr("tomo.files.decoding.MAX_UNPACKED", 20)
    with pytest.raises(ValueError, match="limit of 20 bytes"):
        tomo.read_paths(write("p.csv.gz", packed))


def test_a_write_keeps_a_link_and_its_error_names_the_real_file(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    with atomic(tmp_path / "link") as draft:
        draft.write_text("new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "new"
    with pytest.raises(OSError, match=r"cannot be written.*real/map\.png"), atomic(tmp_path / "real/map.png") as draft:
        draft.write_text("")


@pytest.mark.filterwarnings("ignore:.*(routing ignores|to itself)")
def test_the_whole_zoo_loads(outside_data):
    zoo = outside_data / "zoo"
    if not zoo.is_dir():
        pytest.skip("TOMO_DATA holds no zoo folder")
    graphs = {file.stem: tomo.read_topology(file) for file in zoo.glob("*.gml")}
    assert len(graphs) == 276
    for name, graph in graphs.items():
        text = (zoo / f"{name}.gml").read_text()
        links = {frozenset(pair) for pair in re.findall(r"source (\d+)\s+target (\d+)", text) if pair[0] != pair[1]}
        assert (len(graph), graph.number_of_edges()) == (text.count("  node ["), len(links)), name
    sizes = {name: (len(graphs[name]), graphs[name].number_of_edges()) for name in ("Kdl", "Cogentco", "Colt")}
    assert sizes == {"Kdl": (754, 895), "Cogentco": (197, 243), "Colt": (153, 177)}
    for file in zoo.glob("*.graphml"):
        assert nx.utils.edges_equal(tomo.read_topology(file).edges, graphs[file.stem].edges)
