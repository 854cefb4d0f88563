from importlib.util import find_spec

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=150)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("bayes") and not find_spec("numpyro"):
        pytest.skip("needs afscript[bayes]")


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """Each test works in a folder of its own, and leaves the user's history alone."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")  # else a pipe on Windows gets the console's code page
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / ".state"))
