"""A built site, a loopback server for it, and a headless browser."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import ExitStack
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from filelock import FileLock

from shearrepro._support.resources import ROOT

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
#: The browser reaches loopback alone. Stopping requests page by page would turn off its cache.
OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
#: An imitated graphics card only takes time.
NO_GPU = ["--disable-gpu", "--disable-software-rasterizer"]


def _up_to_date(built):
    record = built / "build.json"
    sources = [
        *ROOT.glob("_*.yml"),
        *ROOT.glob("book/**/*.*"),
        *ROOT.glob("shearrepro/**/*.py"),
        *ROOT.glob("data/*"),
    ]
    return record.exists() and record.stat().st_mtime >= max(path.stat().st_mtime for path in sources)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """What ``make book`` built, if nothing has changed since; otherwise a preview."""
    if named := os.environ.get("SHEARREPRO_BUILT"):
        return Path(named).resolve()
    if _up_to_date(built := ROOT / "_build" / "html"):
        return built
    base = tmp_path_factory.getbasetemp()
    out = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "preview"
    with FileLock(out.with_suffix(".lock")):  # one for all workers
        if not (out / "build.json").exists():
            command = [sys.executable, "-m", "shearrepro", "book", "--out", out, "--no-execute"]
            done = subprocess.run(command, capture_output=True, text=True, cwd=out.parent)
            assert done.returncode == 0, done.stderr
            assert Path(done.stdout.strip()) == out / "index.html"
    return out


class Pages(dict):
    """The site's pages by their path from its top, each parsed when first asked for."""

    def __init__(self, site):
        self.site = site

    def __missing__(self, name):
        self[name] = BeautifulSoup((self.site / name).read_text(encoding="utf-8"), "html.parser")
        return self[name]


@pytest.fixture(scope="session")
def pages(site):
    return Pages(site)


class _Server(ThreadingHTTPServer):
    request_queue_size = 128  # the default of 5 drops connections while the machine is busy


class _Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        """The page that redirects to the book names no icon, so the browser may ask for its default."""
        if self.path != "/favicon.ico":
            return super().do_GET()
        self.send_response(204)
        self.end_headers()

    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def serve():
    """A function that serves a folder on loopback and returns its address."""
    with ExitStack() as stack:

        def start(folder):
            server = stack.enter_context(_Server(("127.0.0.1", 0), partial(_Handler, directory=folder)))
            threading.Thread(target=server.serve_forever, daemon=True).start()
            stack.callback(server.shutdown)
            return f"http://127.0.0.1:{server.server_port}/"

        yield start


@pytest.fixture(scope="session")
def address(site, serve):
    """The site is served from a subfolder, as on GitHub Pages, so that a link from the root would break."""
    return f"{serve(site.parent)}{site.name}/"


@pytest.fixture(scope="module")
def browser():
    """Not kept for the session, because Playwright's event loop would be in the way of other tests."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = [*QUIET, *OFFLINE, *NO_GPU]
        yield playwright.chromium.launch(executable_path=_find_browser(), args=flags, timeout=300_000)


def _find_browser():
    return os.environ.get("SHEARREPRO_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)


@pytest.fixture(scope="session")
def needs_browser():
    if not _find_browser():
        if os.environ.get("SHEARREPRO_REQUIRE_BROWSER") == "1":
            pytest.fail("the browser tests are required, and there is no Chromium or Chrome on the PATH")
        pytest.skip("skipped the browser tests: no Chromium or Chrome on the PATH")
