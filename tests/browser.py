"""Headless Chromium, for the tests of the site and of the live widgets."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Page, sync_playwright

from tools.programs import GET_CHROMIUM, find_chromium

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]

needs_chromium = pytest.mark.skipif(not find_chromium(), reason=GET_CHROMIUM)


@contextmanager
def open_page(origin: str) -> Iterator[tuple[Page, list[str]]]:
    """A tab that can reach only the host of `origin`, and a list of whatever goes wrong in it."""
    faults: list[str] = []

    def note(request):
        if not request.url.startswith((origin, "data:", "blob:")):
            faults.append(f"outside request: {request.url}")

    # Intercepting requests would turn the cache off, so we let no other host be found instead.
    only_ours = f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {urlsplit(origin).hostname}"
    options = [*QUIET, only_ours, "--no-proxy-server"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=options)
        page = browser.new_page(base_url=origin)
        page.on("request", note)
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        page.on("console", lambda m: m.type == "error" and faults.append(f"console: {m.text}"))
        yield page, faults
        browser.close()
