import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba import config, njit
from numba.core import caching

import tomo
from tomo.inference.caching import use_cache


def double(number):
    return 2 * number


@pytest.fixture
def fresh_run(monkeypatch, tmp_path, caplog):
    """Use a compiled function as a new process would, and return what was logged."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    caplog.set_level(logging.INFO, "tomo")

    def run(number=21):
        caplog.clear()
        function = njit(double)
        use_cache(function)
        assert function(number) == 42
        return caplog.text

    return run


@pytest.mark.parametrize("damage", [b"", b"not a pickle"])
@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_it_says_when_it_compiles_and_replaces_a_damaged_cache(fresh_run, tmp_path, files, damage):
    assert "compiling" in fresh_run() and not fresh_run()
    (file,) = tmp_path.rglob(files)
    file.write_bytes(damage)
    assert "compiling" in fresh_run() and not fresh_run()


def test_a_miss_keeps_what_was_compiled_before(fresh_run):
    """Another type is another key of the cache, as is another processor that shares the folder."""
    assert "compiling" in fresh_run(21) and "compiling" in fresh_run(21.0)
    assert not fresh_run(21) and not fresh_run(21.0)


def test_a_cache_file_that_cannot_be_written_costs_only_time(fresh_run, tmp_path):
    fresh_run()
    (file,) = tmp_path.rglob("*.nbi")
    file.unlink()
    file.mkdir()  # unlike permissions, this stops root too
    assert "compiling" in fresh_run() and "compiling" in fresh_run()


def test_so_does_having_no_folder_for_it(fresh_run, monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert "NUMBA_CACHE_DIR" in fresh_run()


def test_the_sampler_gives_its_answer_uncompiled_too():
    script = "import tomo; n = tomo.NoisyLocalizer([[1], [2]]); n.observe_counts(0, 4, 2); print(n.segments[0][1])"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    root = Path(tomo.__file__).parents[1]
    printed = subprocess.check_output([sys.executable, "-W", "error", "-c", script], env=environment, cwd=root)
    noisy = tomo.NoisyLocalizer([[1], [2]])
    noisy.observe_counts(0, 4, 2)
    assert float(printed) == pytest.approx(noisy.segments[0].probability, abs=0.02)
