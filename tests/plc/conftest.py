import gc

import pytest


@pytest.fixture(autouse=True, scope="module")
def without_collecting():
    """Parse trees and exports are millions of objects; collecting would double the time."""
    gc.disable()
    yield
    gc.enable()
