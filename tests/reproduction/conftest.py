import nbformat
import papermill
import pytest

from tomo.reproduction import running

PARAMETERS = 'seed = 0\nprior = 0.1\nfailures = [1, 2]\nnames = []\nlabel = ""\njobs = 2\noutput_dir = "out"'


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    for name in ("NOTEBOOKS", "RESULTS"):
        monkeypatch.setattr(running, name, tmp_path / name.lower())
        (tmp_path / name.lower()).mkdir()
    monkeypatch.setattr(running, "OURS", [])
    monkeypatch.chdir(tmp_path)

    def notebook(name, source, **notes):
        running.OURS.append(name)
        cells = [
            nbformat.v4.new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
            nbformat.v4.new_code_cell(source),
        ]
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        nbformat.write(
            nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel, **notes}),
            tmp_path / "notebooks" / f"{name}.ipynb",
        )

    return notebook


@pytest.fixture
def no_kernel(monkeypatch):
    """Run the cells in this process, which saves seconds in a test that is not about kernels."""

    def execute(notebook, executed, parameters, **_):
        names = {}
        for cell in notebook.cells:
            exec(cell.source, names)
            names |= parameters
        nbformat.write(notebook, executed)

    monkeypatch.setattr(papermill, "execute_notebook", execute)
