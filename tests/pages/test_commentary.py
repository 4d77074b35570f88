"""No commentary goes unchecked, and a reader who changes the run is told so."""

from importlib import import_module
from pathlib import Path

import pytest
from commentary import Page

NUMBERS = sorted(file.stem[-2:] for file in Path(__file__).parent.glob("test_page_*.py"))


@pytest.mark.parametrize("number", NUMBERS)
def test_every_remark_and_every_number_in_it_is_checked(number):
    page = Page(number)
    for name, test in list(vars(import_module(f"test_page_{number}")).items()):
        if name.startswith("test_") and test.__code__.co_varnames[: test.__code__.co_argcount] == ("page",):
            test(page)
    assert page.remarks and list(page.unchecked()) == []
