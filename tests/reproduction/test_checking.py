"""`tomo reproduce --check` can fail, and does not fail on what another machine would change."""

from pathlib import Path

import pandas as pd
import pytest
from PIL import Image, ImageChops
from PIL.PngImagePlugin import PngInfo

from tomo.files.resources import RESULTS
from tomo.plots.charts import by_failures
from tomo.plots.style import canvas, save, save_animation
from tomo.reproduction import checking
from tomo.reproduction.checking import compare_files

FIGURES = Path(__file__).parents[2] / "figures"


def sketch(change=lambda panel: None):
    figure, (panel,) = canvas("A title")
    panel.plot([1, 5, 3], linewidth=0.3)
    panel.bar([1], [2], width=0.01)
    panel.scatter([1], [7], s=1)
    panel.text(1, 8, "0.31", fontsize=7)
    panel.set(xlim=(-1, 3), ylim=(0, 10))
    change(panel)
    return figure


def saved(figure, folder):
    save(figure, folder / "figure.png")
    return [folder / "figure.png"]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda panel: None, "matches"),
        (lambda panel: panel.lines[0].set_ydata([1, 5.01, 3]), "the marks of panel 1 lie elsewhere"),
        (lambda panel: panel.patches[0].set_height(2.01), "lie elsewhere"),
        (lambda panel: panel.collections[0].set_offsets([[1, 7.01]]), "lie elsewhere"),
        (lambda panel: panel.plot([2, 2, 2], color="0.9", linewidth=0.3), "number 4, and the committed ones 3"),
        (lambda panel: panel.texts[0].set_text("0.89"), "the words of panel 1 gain '0.89' and lose '0.31'"),
        (lambda panel: panel.figure.suptitle("A tittle"), "gain 'A tittle'"),
        (lambda panel: panel.set_facecolor("yellow"), "its colours are off"),
    ],
)
def test_a_small_change_to_a_figure_is_named(change, said, tmp_path, capsys):
    matches = compare_files(saved(sketch(change), tmp_path / "a"), saved(sketch(), tmp_path / "b"))
    assert matches == (said == "matches") and said in capsys.readouterr().out


def test_a_changed_label_in_a_later_frame_of_an_animation_is_seen(tmp_path, capsys):
    for name, label in {"committed": "0.31", "same": "0.31", "other": "0.89"}.items():
        last = sketch(lambda panel, label=label: panel.text(0, 1, label, fontsize=7))
        save_animation([sketch(), last], tmp_path / name / "run.gif")
    assert compare_files([tmp_path / "same/run.gif"], [tmp_path / "committed/run.gif"])
    assert not compare_files([tmp_path / "other/run.gif"], [tmp_path / "committed/run.gif"])
    assert "in frame 2 gain '0.89'" in capsys.readouterr().out


def figure_8(slower=lambda seconds: seconds):
    scores = pd.read_csv(RESULTS / "static_bics.csv").query("run < 3")
    return by_failures(scores.assign(seconds=slower(scores["seconds"])), "bounded", ["seconds", "probes"], "Figure 8")


@pytest.fixture(scope="module")
def committed_8(tmp_path_factory):
    return saved(figure_8(), tmp_path_factory.mktemp("committed"))


@pytest.mark.parametrize(
    "slower", [lambda seconds: 1000 * seconds, lambda seconds: 0.02 + seconds / seconds.max() / 50]
)
def test_other_times_change_nothing_else_in_figure_8(slower, committed_8, tmp_path):
    assert compare_files(saved(figure_8(slower), tmp_path), committed_8)


def test_figure_8_fails_with_a_panel_cleared_or_as_one_pixel(committed_8, tmp_path):
    figure = figure_8()
    figure.axes[1].clear()
    assert not compare_files(saved(figure, tmp_path), committed_8)
    Image.new("RGB", (1, 1)).save(tmp_path / "figure.png")
    assert not compare_files([tmp_path / "figure.png"], committed_8)


@pytest.mark.parametrize("panel", range(6))
def test_of_the_panels_of_figure_8_only_that_of_seconds_may_be_painted_over(panel, committed_8, tmp_path):
    image, notes = Image.open(committed_8[0]), PngInfo()
    for key, text in image.text.items():
        notes.add_text(key, text)
    left, top = 110 + 400 * (panel % 3), 80 + 300 * (panel // 3)
    image.paste("white", (left, top, left + 250, top + 200))
    image.save(tmp_path / "figure.png", pnginfo=notes)
    assert compare_files([tmp_path / "figure.png"], committed_8) == (panel == 4)


@pytest.mark.parametrize("names", [("fig05_pop", "fig05_face"), ("fig07_*", "fig09_*")])
def test_like_figures_differ_by_their_pixels_alone_but_a_shift_of_one_is_allowed(names, tmp_path):
    first, second = (Image.open(next(FIGURES.glob(f"{name}.png"))).convert("RGB") for name in names)
    for folder, image in {"a": first, "b": second, "shifted": ImageChops.offset(first, 1, 0)}.items():
        (tmp_path / folder).mkdir()
        image.save(tmp_path / folder / "figure.png")
    assert not compare_files([tmp_path / "a/figure.png"], [tmp_path / "b/figure.png"])
    assert compare_files([tmp_path / "a/figure.png"], [tmp_path / "shifted/figure.png"])


@pytest.mark.parametrize(
    ("made", "said"),
    [
        ("a,b,seconds\nx,1.0000000001,9\ny,,9\n", "matches"),
        ("a,b,seconds\nx,1,1\ny,2,1\n", "3,made,y,2.0"),
        ("a,b,seconds\nz,1,1\ny,,1\n", "2,committed,x,1.0"),
        ("a,b,seconds\nx,1,1\n", "it has 1 rows, and the committed one 2"),
        ("a,c,seconds\nx,1,1\ny,,1\n", "its columns are ['a', 'c']"),
        ("", "cannot be read"),
    ],
)
def test_tables(made, said, tmp_path, capsys):
    for folder, text in {"made": made, "committed": "a,b,seconds\nx,1,1\ny,,1\n"}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "t.csv").write_text(text)
    assert compare_files([tmp_path / "made/t.csv"], [tmp_path / "committed/t.csv"]) == (said == "matches")
    assert said in capsys.readouterr().out


@pytest.mark.parametrize(
    ("committed", "made", "same"),
    [(size, size * (1 + off), abs(off) < 1e-6) for size in (0.5, -40.0, 1e9) for off in (5e-7, -5e-7, 2e-6, -2e-6)]
    + [(0.0, 5e-10, True), (0.0, 2e-9, False)],
)
def test_a_number_may_be_off_by_a_millionth_of_its_size_and_no_more(committed, made, same, write):
    assert checking.same_table(Path(write("a.csv", f"x\n{made}\n")), Path(write("b.csv", f"x\n{committed}\n"))) == same


@pytest.mark.parametrize(("off", "same"), [(5e-7, True), (2e-6, False)])
def test_so_may_the_places_of_a_figures_marks(off, same):
    assert (checking._change([3, 100 * (1 + off)], [3, 100.0]) == "") == same


def test_a_table_from_the_stand_in_fails(capsys):
    assert not compare_files([Path("static_europe_stand_in.csv")], [])
    assert "STAND-IN" in capsys.readouterr().out


def test_the_rows_of_a_peer_that_is_not_installed_are_left_out_and_no_others(tmp_path, monkeypatch, capsys):
    committed = RESULTS / "speed_marginals_minnesota.csv"
    made, table = tmp_path / committed.name, pd.read_csv(committed).query("method != 'pyAgrum'")
    table.to_csv(made, index=False)
    monkeypatch.setattr(checking, "find_spec", lambda name: name)
    assert not compare_files([made], [committed])
    monkeypatch.setattr(checking, "find_spec", lambda name: None)
    assert compare_files([made], [committed]) and "pyAgrum is not installed" in capsys.readouterr().out
    table[1:].to_csv(made, index=False)
    assert not compare_files([made], [committed])


def test_other_versions_are_named_when_something_differs(write, tmp_path, monkeypatch, capsys):
    pins = {name: checking.version(name) for name in checking.SHAPE_RESULTS} | {"scipy": "0.1"}
    monkeypatch.setattr(checking, "PINS", Path(write("pins", "".join(f"{n}=={v}\n" for n, v in pins.items()))))
    (tmp_path / "made").mkdir()
    made, committed = Path(write("made/t.csv", "x\n1\n")), Path(write("t.csv", "x\n2\n"))
    assert compare_files([made], [made]) and "scipy" not in capsys.readouterr().out
    assert not compare_files([made], [committed])
    assert f"the cause: scipy is {checking.version('scipy')}, not 0.1." in capsys.readouterr().out
