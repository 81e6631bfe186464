import os
from contextlib import ExitStack
from importlib.util import find_spec

import pytest
from browser import CHROMIUM
from workbench_driver import Bench, launched, served


@pytest.fixture(scope="module")
def browser():
    if not (CHROMIUM and find_spec("nicegui") and find_spec("playwright")):
        stop = pytest.fail if os.environ.get("INVTOL_NEEDS_BROWSER") else pytest.skip
        stop('the workbench\'s tests need Chromium, and: pip install -e ".[browser]"')
    with launched() as chromium:
        yield chromium


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "work").mkdir()
    return tmp_path / "work"


@pytest.fixture
def opened(browser, folder):
    """Start the command with some arguments, and open its page. No script may fail, or ask another host."""
    benches = []
    with ExitStack() as servers:

        def start(*arguments):
            address = servers.enter_context(served(folder, *arguments))
            benches.append((Bench(browser, address), address.partition("?")[0]))
            return benches[-1][0]

        yield start
        for bench, root in benches:
            bench.page.context.close()
            assert not bench.errors
            assert all(each.removeprefix("blob:").startswith((root, "data:")) for each in bench.requests)
