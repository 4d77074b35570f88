import pytest

from tomo.experiments import notice as module
from tomo.experiments.notice import differences, notice
from tomo.files.resources import NOTEBOOKS
from tomo.reproduction.running import defaults_of

BICS = defaults_of(NOTEBOOKS / "03_bics.ipynb")


@pytest.mark.parametrize("same", [{}, {"jobs": 9, "output_dir": "x"}, {"failures": "[5, 4, 3, 2, 1]"}])
def test_the_stored_run_gets_no_notice(same, capsys):
    notice("03_bics", BICS | same)
    assert capsys.readouterr().out == ""


def test_one_notice_names_each_parameter_that_differs(capsys):
    notice("03_bics", BICS | {"seed": 1, "failures": 3})
    shown = capsys.readouterr().out
    assert (
        "`failures` is `3` and not `[1, 2, 3, 4, 5]`; `seed` is `1` and not `0`." in shown
        and "about the stored run" in shown
    )


def test_a_stand_in_for_minnesota_is_not_the_stored_run(monkeypatch):
    def missing():
        raise OSError

    monkeypatch.setattr(module, "minnesota_file", missing)
    (change,) = differences("04_minnesota", defaults_of(NOTEBOOKS / "04_minnesota.ipynb"))
    assert "stands in" in change and differences("03_bics", BICS) == []
