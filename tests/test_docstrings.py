import inspect
import re

import pytest

import tomo
from tomo.experiments import compare, league

PUBLIC = [getattr(tomo, name) for name in tomo.__all__]
FUNCTIONS = [*filter(inspect.isfunction, PUBLIC), compare, league, tomo.Localizer, tomo.SlidingWindowMonitor]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_shift_tab_lists_every_parameter(function):
    _, _, section = inspect.getdoc(function).partition("Parameters\n----------\n")
    headings = re.findall(r"(?m)^\**(\w+(?:, \**\w+)*)(?: :|$)", section)
    assert {name for heading in headings for name in re.findall(r"\w+", heading)} >= set(
        inspect.signature(function).parameters
    )
