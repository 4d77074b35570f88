"""Every notebook runs: quickly, with the answers to its exercises, and with each parameter moved in turn."""

import re

import nbformat
import pytest
from matplotlib.figure import Figure
from PIL import Image

from tomo.experiments.notice import differences
from tomo.files.resources import NOTEBOOKS
from tomo.reproduction import running as reproduce
from tomo.reproduction.catalogue import OURS
from tomo.reproduction.running import QUICK, defaults_of

pytestmark = pytest.mark.heavy

FILES = [NOTEBOOKS / f"{name}.ipynb" for name in OURS]
WITH_EXERCISES = ("01", "02", "05", "06")
NO_EFFECT_ON_RESULTS = {"jobs", "scheduler", "output_dir", "results_dir"}
SMALL = {"network": "topozoo/Geant2012", "monitor_count": 8}
MOVES = {"network": "topozoo/Abilene", "monitor_count": 3, "repetitions": 1, "seed": 7, "other_networks": ""}
MOVES["confidences"] = 0.95  # half of one would be no confidence


def answers(notebook):
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return re.findall(r"<details>.*?```python\n(.*?)```\s*</details>", prose, re.DOTALL)


# nbval runs the others whole.
@pytest.mark.parametrize(
    "file", [file for file in FILES if file.stem in QUICK or file.stem[:2] in WITH_EXERCISES], ids=lambda f: f.stem
)
def test_a_quick_run_with_the_answers_to_the_exercises(file, cli, tmp_path, monkeypatch):
    notebook = nbformat.read(file, as_version=4)
    assert len(answers(notebook)) in ((2, 3) if file.stem[:2] in WITH_EXERCISES else (0,))
    notebook.cells += map(nbformat.v4.new_code_cell, answers(notebook))
    nbformat.write(notebook, tmp_path / file.name)
    monkeypatch.setattr(reproduce, "NOTEBOOKS", tmp_path)
    status, _, error = cli("reproduce", "--quick", "--out", tmp_path / "out")
    assert status == 0, error
    assert list(tmp_path.glob("out/figures/*.png"))


def moved(name, value):
    """Another legitimate value. A list becomes a bare number, which is how plain papermill passes a list of one."""
    if name in MOVES:
        return MOVES[name]
    if isinstance(value, list):
        return value[0] if len(value) > 1 else f"[{value[0] + 1 if isinstance(value[0], int) else value[0] / 2}]"
    if isinstance(value, bool):
        return not value
    return (value // 2 or value + 1) if isinstance(value, int) else (value / 2 or 0.01)


CASES = [
    pytest.param(file, name, id=f"{file.stem}-{name}")
    for file in FILES
    for name, value in defaults_of(file).items()
    if name in MOVES or (name not in NO_EFFECT_ON_RESULTS and value not in ("", []) and not isinstance(value, str))
]


def run_cells(file, parameters):
    """Run the code in this process, which saves starting a kernel for each case."""
    names = defaults_of(file) | parameters
    for cell in nbformat.read(file, as_version=4).cells[2:]:
        if cell.cell_type == "code":
            exec(cell.source, names)
    return names


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("file", "name"), CASES)
def test_each_parameter_can_move(file, name, tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda _, target, **__: Image.new("RGB", (1, 1)).save(target, "png"))
    monkeypatch.setattr(Figure, "draw_without_rendering", lambda _: None)
    defaults, out = defaults_of(file), {"output_dir": str(tmp_path)}
    assert differences(file.stem, defaults | {name: moved(name, defaults[name])})  # so the reader gets the notice
    cheap = defaults | QUICK.get(file.stem, {}) | {key: SMALL[key] for key in SMALL if key in defaults}
    run_cells(file, cheap | out | {name: moved(name, cheap[name])})
    if name == "network":
        assert any("abilene" in made.name for made in tmp_path.glob("figures/*"))
        for claims in tmp_path.glob("results/claims_0[3-7]*"):
            assert "reproduced" not in claims.read_text(encoding="utf-8")
