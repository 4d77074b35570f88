"""Notebook 01 in a real JupyterLab and a real browser, on loopback."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from browser import BROWSER, QUIET

from tomo.files.resources import NOTEBOOKS


@pytest.fixture
def notebook_url(tmp_path):
    pytest.importorskip("jupyterlab")
    shutil.copy(NOTEBOOKS / "01_worked_example.ipynb", tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port, token = free.getsockname()[1], secrets.token_hex()
    options = [f"--port={port}", "--ip=127.0.0.1", "--no-browser", "--allow-root", f"--IdentityProvider.token={token}"]
    options += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly", "--LabApp.news_url="]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | folders, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(600):
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}/lab/tree/01_worked_example.ipynb?token={token}"
        finally:
            server.terminate()


@pytest.mark.heavy
@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_run_all_gives_an_explorer_whose_slider_redraws_it(notebook_url, tmp_path):
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET).new_page()
        page.set_default_timeout(120_000)
        page.goto(notebook_url)
        page.get_by_text("| Idle").wait_for()
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        page.evaluate(
            """() => { const notebook = jupyterapp.shell.currentWidget.content;
            const cell = notebook.widgets.find(cell => cell.model.sharedModel.source.startsWith('explorer ='));
            return notebook.scrollToCell(cell); }"""
        )
        page.get_by_text("next: m1").wait_for()
        picture = page.locator("img.widget-image")
        before = picture.get_attribute("src")
        page.locator(".noUi-handle").press("ArrowRight")
        page.get_by_text("next: m2").wait_for()
        api.expect(picture).not_to_have_attribute("src", before, timeout=60_000)
        assert not page.locator("[data-mime-type='application/vnd.jupyter.error']").count()
        page.screenshot(path=tmp_path / "explorer.png")
