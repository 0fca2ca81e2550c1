"""The page in headless Chromium."""

import base64
import os
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

import hdlss_bio as hb

pytestmark = pytest.mark.slow
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SAMPLES = ["<script>", "$x^$", "=1+1", "_first", "样本", "{{ 7 * 7 }}", "a&amp;b"]
MARKUP = '"><img src=x><script>console.error(1)</script>'


@pytest.fixture(scope="module")
def browser():
    stop = pytest.fail if os.environ.get("HDLSS_BIO_REQUIRE_TOOLS") else pytest.skip
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        stop("needs chromium on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        stop("needs the Python package playwright")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="module", params=[(12, 8), (20,)], ids=["two clusters", "one cluster"])
def report(request, simulate, tmp_path_factory):
    adata = simulate(*request.param)
    adata.X[1] += np.random.default_rng(0).normal(0, 4, adata.n_vars)
    adata.obs_names = [*SAMPLES, "x" * 200, "bell\a", *map(str, range(11))]
    adata.var_names = [f"<b>{name}</b>" for name in adata.var_names]
    adata.obs[MARKUP] = np.repeat(["<i>", "$y^$"], [12, 8])
    adata.obs["$z^$"] = np.arange(20.0)
    adata.uns["read"] = {"file": MARKUP, "notes": np.array([MARKUP])}
    hb.tl.discover(adata, method="ward", alpha=0.005)
    assert adata.obs["discover"].nunique() == len(request.param)
    return hb.report.write(adata, tmp_path_factory.mktemp("page") / "report.html", title=MARKUP)


@pytest.fixture(scope="module")
def visit(browser, report):
    """Open the page, and give it with all that it asked for and complained of."""
    page, requests, messages = browser.new_page(offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))
    page.on("pageerror", messages.append)
    page.goto(report.as_uri())
    while (folded := page.locator("details:not([open]) > summary")).count():
        folded.first.click()
    yield page, requests, messages
    page.close()


def test_no_request_no_console_message_and_every_image_loads(visit, report):
    page, requests, messages = visit
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    assert messages == []
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 3
    assert min(widths) > 0
    for link in page.locator("a").all():
        assert page.locator(link.get_attribute("href")).count() == 1


def test_names_are_text_in_the_page(visit):
    page = visit[0]
    assert page.title() == MARKUP
    assert page.locator("script, img[src=x], bdi *").count() == 0
    names = page.locator("#stability details:last-child .name bdi").all_inner_texts()
    assert names[: len(SAMPLES)] == SAMPLES
    assert "“$x^$” lies far from the rest" in page.inner_text("#answer")


def test_names_are_text_in_the_figures(visit):
    source = visit[0].get_attribute("#outliers img", "src")
    svg = ElementTree.fromstring(base64.b64decode(source.partition(",")[2]))
    assert set(SAMPLES) <= {text.text for text in svg.iterfind(".//{*}text")}


def test_the_page_fits_a_phone(visit):
    page = visit[0]
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
