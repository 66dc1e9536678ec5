import shutil

import pytest

from calib.app.folder.site_folder import OWN, Site
from tests.app.serving import BROWSER, Server, Tab, browser_context


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site").mkdir()
    return Site(tmp_path / "site")


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    pytest.importorskip("nicegui")
    server = Server(tmp_path_factory.mktemp("served") / "工地 1")
    yield server
    server.kill()


@pytest.fixture
def server(shared_server, few_draws):
    """On an empty folder. It remembers cases by their names, so each test has names of its own."""
    for path in shared_server.folder.iterdir():
        if path.name != OWN:
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
    yield shared_server
    assert "Traceback" not in shared_server.said(), shared_server.said()


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright")
    if BROWSER is None:
        pytest.skip("needs Chromium")
    with browser_context() as context:
        yield context


@pytest.fixture
def new_tab(browser, server):
    """The test fails if a page logs an error, throws, shows a dialog or asks anything of another host."""
    tabs = []

    def open_tab(screen="/", **query):
        tabs.append(Tab(browser, server))
        return tabs[-1].open(screen, **query)

    yield open_tab
    for tab in tabs:
        tab.page.close()
    browser.clear_cookies()
    assert [trouble for tab in tabs for trouble in tab.trouble] == []
