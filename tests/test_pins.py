"""requirements.txt gives each system one version of each package, within what pyproject.toml allows."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
SYSTEMS = [("linux", "x86_64"), ("linux", "aarch64"), ("win32", "AMD64"), ("darwin", "arm64"), ("darwin", "x86_64")]


def on(system, python, lines):
    environment = {"sys_platform": system[0], "platform_machine": system[1], "python_version": python}
    every = [Requirement(line) for line in lines if line and not line.startswith("#")]
    return [each for each in every if not each.marker or each.marker.evaluate(environment)]


@pytest.mark.parametrize("python", ["3.11", "3.13", "3.14", "3.15"])
@pytest.mark.parametrize("system", SYSTEMS, ids="-".join)
def test_all_that_a_target_installs_has_one_pin_that_fits(system, python):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for extra in project["optional-dependencies"].values() for line in extra]
    pins = on(system, python, (ROOT / "requirements.txt").read_text().splitlines())
    versions = {pin.name.lower(): str(pin.specifier).removeprefix("==") for pin in pins}
    assert len(versions) == len(pins)
    for needed in on(system, python, project["dependencies"] + extras):
        assert needed.specifier.contains(versions[needed.name], prereleases=True), needed
