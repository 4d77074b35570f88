import pytest
from commentary import Page


@pytest.fixture
def page(request):
    """The page that `test_page_NN.py` is named after."""
    return Page(request.module.__name__[-2:])
