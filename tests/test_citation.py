from pathlib import Path

import tomo


def test_the_citation_gives_the_packages_version():
    lines = (Path(__file__).parents[1] / "CITATION.cff").read_text(encoding="utf-8").splitlines()
    assert f"version: {tomo.__version__}" in lines
