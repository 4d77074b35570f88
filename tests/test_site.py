"""The site that `make site` builds, opened from the disk in a real browser that has no network."""

import json
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urldefrag

import pytest
from browser import BROWSER, QUIET

ROOT = Path(__file__).parents[1]
SOURCES = [ROOT / "README.md", ROOT / "data/README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")]

pytestmark = [pytest.mark.heavy, pytest.mark.skipif(not BROWSER, reason="needs Chromium")]


def build(folder):
    pytest.importorskip("myst_nb")
    options = ["--quiet", "--fail-on-warning", "-c", ROOT / "docs/site", "-d", folder / "sphinx/pages"]
    subprocess.run([sys.executable, "-m", "sphinx", *options, ROOT, folder / "site"], check=True)
    return {source: (folder / "site" / source.relative_to(ROOT)).with_suffix(".html").as_uri() for source in SOURCES}


def each(page, selector, expression):
    return page.locator(selector).evaluate_all(f"found => found.map(it => {expression})")


def check_page(page, source):
    page.evaluate("window.MathJax?.startup?.promise")
    assert all(each(page, "article .math", "it.querySelector('mjx-math') !== null"))
    assert not each(page, "mjx-merror, mjx-mtext[style*='red']", "it.closest('.math').textContent")
    assert all(each(page, "article img", "it.naturalWidth > 100"))
    assert not any(each(page, "details > :not(summary)", "it.checkVisibility()"))
    assert not any("$" in text for text in each(page, "article p:not(:has(code))", "it.textContent"))
    if source.suffix == ".ipynb":
        cells = json.loads(source.read_bytes())["cells"]
        prose = "".join(line for cell in cells if cell["cell_type"] == "markdown" for line in cell["source"])
        figures = sum("image/png" in output.get("data", {}) for cell in cells for output in cell.get("outputs", []))
        assert page.locator(".cell_output img").count() == figures
        assert page.locator("div.math mjx-container[display]").count() >= prose.count("$$") // 2
        folded = sum("hide-input" in cell["metadata"].get("tags", []) for cell in cells)
        assert page.locator("details").count() == prose.count("<details>") + folded


def check_search(page, home):
    page.goto(home)
    page.get_by_placeholder("Search").fill("inclusion-exclusion")
    page.keyboard.press("Enter")
    page.locator("ul.search a[href*='07_speed_and_scale']").first.click()
    page.wait_for_url("**/07_speed_and_scale.html*")


def test_every_page_is_whole_listed_and_linked_and_search_finds_one(tmp_path):
    api, addresses = pytest.importorskip("playwright.sync_api"), build(tmp_path)
    home, links, targets, failures = addresses[ROOT / "README.md"], set(), set(), []
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET).new_page()
        page.on("requestfailed", lambda request: failures.append(request.url))
        page.on("pageerror", failures.append)
        for source, address in addresses.items():
            print(source.name)  # so that a failure says where
            page.goto(address, wait_until="networkidle")
            check_page(page, source)
            links |= set(each(page, "a[href]", "it.href"))
            targets |= {f"{address}#{name}" for name in ["", *each(page, "[id]", "it.id")]}
        assert not failures

        page.goto((tmp_path / "site/index.html").as_uri())
        page.wait_for_url(home)
        assert {home, *each(page, ".sidebar-tree a", "it.href")} == set(addresses.values())
        check_search(page, home)
    for link in (link for link in links if link.startswith("file:")):
        address = urldefrag(link).url
        assert Path(unquote(address.removeprefix("file://"))).is_file(), link
        assert link == address or unquote(link) in map(unquote, targets), link
