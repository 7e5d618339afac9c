"""Headless Chromium for tests, with a record of what a page got wrong or asked for."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from playwright.sync_api import Page, sync_playwright

from tests import real_data

_COMMANDS = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@dataclass
class Visit:
    page: Page
    errors: list[str] = field(default_factory=list)
    """Console errors and uncaught exceptions."""
    outside: list[str] = field(default_factory=list)
    """Addresses asked for beyond this machine. Such requests are stopped, not sent."""


@contextmanager
def chromium():
    """A browser. Without one on PATH the test is skipped."""
    path = next(filter(None, map(shutil.which, _COMMANDS)), None)
    if path is None:
        real_data.unavailable("chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=list(_FLAGS))
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visit(browser, url, width=1280, height=900, **options):
    """Open `url` in a fresh profile. `options` go to Playwright's `new_context`."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    seen = Visit(context.new_page())

    def stop(route):
        seen.outside.append(route.request.url)
        route.abort()

    def on_console(message):
        if message.type == "error":
            seen.errors.append(message.text)

    def on_socket(socket):
        seen.outside.append(socket.url)
        socket.close()

    context.route(is_outside, stop)
    context.route_web_socket(is_outside, on_socket)
    seen.page.on("console", on_console)
    seen.page.on("pageerror", lambda error: seen.errors.append(str(error)))
    try:
        seen.page.goto(url)
        yield seen
    finally:
        context.close()


def is_outside(url):
    parts = urlsplit(url)
    remote = parts.scheme in ("http", "https", "ws", "wss")
    return remote and parts.hostname not in ("127.0.0.1", "localhost", "::1")
