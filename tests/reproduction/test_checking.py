"""`tomo reproduce --check` can fail, and does not fail on what another machine would change."""

from pathlib import Path

import pytest
from PIL import Image, ImageChops

from tomo.plots.style import canvas, save
from tomo.reproduction.checking import compare_files

FIGURES = Path(__file__).parents[2] / "figures"


def drawn(folder, values, title="A title", ylabel="probes"):
    figure, (panel,) = canvas(title)
    panel.plot(values, "o-")
    panel.set(ylabel=ylabel, ylim=(0, 10))
    save(figure, folder / "figure.png")
    return [folder / "figure.png"]


def test_one_point_that_moves_by_a_twentieth_is_seen(tmp_path):
    committed = drawn(tmp_path / "a", [1, 5, 3])
    assert compare_files(drawn(tmp_path / "b", [1, 5, 3]), committed)
    assert not compare_files(drawn(tmp_path / "b", [1, 5.5, 3]), committed)


def test_a_figure_of_times_may_move_but_not_be_swapped(tmp_path):
    committed = drawn(tmp_path / "a", [1, 5, 3], ylabel="seconds")
    assert compare_files(drawn(tmp_path / "b", [9, 2, 3], ylabel="seconds"), committed)
    assert not compare_files(drawn(tmp_path / "b", [1, 5, 3], "Another", "seconds"), committed)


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


def test_a_table_from_the_stand_in_fails(capsys):
    assert not compare_files([Path("static_europe_stand_in.csv")], [])
    assert "STAND-IN" in capsys.readouterr().out
