"""The shape of the committed notebooks, and the figures that the docs quote from their results."""

import re

import nbformat
import pytest

from tomo.experiments.claims import read_claims
from tomo.experiments.findings import findings
from tomo.experiments.report import show_claims
from tomo.files.resources import NOTEBOOKS
from tomo.reproduction.catalogue import OURS
from tomo.reproduction.running import QUICK, defaults_of

ROOT = NOTEBOOKS.parent
FILES = [NOTEBOOKS / f"{name}.ipynb" for name in OURS]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_shape(file):
    notebook = nbformat.read(file, as_version=4)
    cells = notebook.cells
    assert notebook.metadata.kernelspec.name == "python3"
    assert cells[0].source.splitlines()[0].endswith("?") and cells[1].metadata.tags == ["parameters"]
    assert cells[-1].source.startswith("## References")
    assert {"output_dir", *QUICK.get(file.stem, {})} <= set(defaults_of(file))
    code = [number for number, cell in enumerate(cells) if cell.cell_type == "code"]
    assert all(cells[number - 1].cell_type == "markdown" for number in code)
    assert max(len(cells[number].source.splitlines()) for number in code) <= 25
    assert [cells[number].execution_count for number in code] == list(range(1, len(code) + 1))
    assert not any(output.get("name") == "stderr" for number in code for output in cells[number].outputs)


def code_cells(file):
    return [cell for cell in nbformat.read(file, as_version=4).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_only_the_imports_and_the_answer_are_folded_and_only_the_answer_makes_prose(file):
    cells = code_cells(file)
    imports, answer = [cell for cell in cells if "hide-input" in cell.metadata.get("tags", [])]
    assert [cell for cell in cells if cell.metadata.get("jupyter", {}).get("source_hidden")] == [imports, answer]
    assert [cell for cell in cells if re.search(r"(?m)^(from \S+ )?import ", cell.source)] == [imports] == cells[1:2]
    assert not [cell for cell in cells if cell != answer and re.search(r"\b(say|remark)\(|at_defaults", cell.source)]
    assert answer.outputs and not re.search("remark|at_defaults", answer.source)


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_the_notice_knows_the_stored_parameters_and_all_commentary_has_tests(file):
    notebook = nbformat.read(file, as_version=4)
    assert notebook.metadata.stored_parameters == defaults_of(file), "run make refresh"
    assert f'notice("{file.stem}", globals())' in code_cells(file)[1].source and not code_cells(file)[1].outputs
    comments = any("commentary" in cell.metadata.get("tags", []) for cell in notebook.cells)
    assert comments == (ROOT / f"tests/pages/test_page_{file.stem[:2]}.py").exists()


def test_under_8_percent_of_the_code_is_spent_on_prose():
    """That is the whole cell of each answer, and the line of each notice."""
    sources = [cell.source for file in FILES for cell in code_cells(file)]
    lines = [(line, source) for source in sources for line in source.splitlines() if line.strip()]
    prose = [line for line, source in lines if re.search(r"\b(say|print)\(", source) or line.startswith("notice(")]
    assert len(prose) < 0.08 * len(lines)


def test_the_committed_figures_are_those_that_the_notebooks_show():
    cells = [cell for file in FILES for cell in nbformat.read(file, as_version=4).cells]
    shown = {
        o.data["text/plain"] for cell in cells for o in cell.get("outputs", []) if "image/png" in o.get("data", {})
    }
    assert shown == {file.name for file in (ROOT / "figures").glob("*.png")}
    assert not any("stand_in" in name for name in shown)


def test_the_readme_leads_with_the_findings_of_the_committed_results():
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert " ".join(findings("notebooks/").split()) in readme
    assert "figures/run.gif" in readme and "figures/headline.png" in readme and len(readme.split()) < 1200


def test_claims_of_the_first_release_are_still_shown(tmp_path, capsys):
    (tmp_path / "claims_03_x.csv").write_text("network,section,claim,ours,verdict,timing\nN,I,<b>,0.5,partly,\n")
    show_claims(read_claims(tmp_path))
    assert "&lt;b&gt;" in (out := capsys.readouterr().out) and ">0.5<" in out


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{page.name}" for page in sorted(ROOT.glob("docs/*.md")))])
def test_links_and_python_examples_in_the_docs_work(page, monkeypatch):
    text = (ROOT / page).read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert ((ROOT / page).parent / link).exists(), link
    monkeypatch.chdir(ROOT)
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
