"""Open every page of a built site in a browser: `pytest --site=_docs`, with -k to choose pages.

The site is served from a subfolder, as GitHub Pages serves it, and can reach nothing else.
"""

import json
import re
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from browser import open_page
from playwright.sync_api import expect

from tools.book import notebook_names, page_address, visible_code, widget_cells
from tools.site.public_names import CHAPTERS
from tools.site.sidebar import MAIN_PATH

pytestmark = pytest.mark.site

NOTEBOOK_PAGES = {page_address(name): name for name in notebook_names()}
PAGES = [*NOTEBOOK_PAGES, *(f"reference/{name}.html" for name in ("index", *CHAPTERS))]
PAGE_WITH_MATHS = "02_basics/geometry.html"
SUBFOLDER = "/book/"
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 375, "height": 700}

INSPECT = r"""() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const prose = document.querySelector("main").cloneNode(true);
  prose.querySelectorAll("pre, code, .katex, script, style").forEach((e) => e.remove());
  // KaTeX marks a formula it cannot parse, but only colours a command it does not know.
  const errors = all('.katex-error, .katex-html [style*="rgb(204, 0, 0)"], .katex mstyle[mathcolor="#cc0000"]');
  const raw = prose.textContent.match(/.{0,30}(\$|\\[a-zA-Z(\[]).{0,30}/g) ?? [];
  return [
    ...errors.map((e) => `maths error: ${e.title || e.textContent}`),
    ...raw.map((text) => `maths not typeset: ${text}`),
    ...all("main p").filter((e) => /: (-|1\.) \S.* (-|2\.) \S/s.test(e.textContent))
      .map((e) => `list not set, for want of a blank line: ${e.textContent.slice(0, 60)}`),
    ...all("img").filter((e) => !e.naturalWidth).map((e) => `broken image: ${e.src.slice(0, 80)}`),
    ...all("main pre, main p").filter((e) => /^# ?\|/m.test(e.textContent) && !e.matches("p:has(code)"))
      .map((e) => `leaked directive: ${e.textContent.slice(0, 40)}`),
    ...all(".cell-output-stderr").filter((e) => /\.py:\d+:/.test(e.textContent))
      .map((e) => `stray warning: ${e.textContent.slice(0, 120)}`),
    ...all("main pre").filter((e) => [e, e.parentElement].some((box) => box.scrollWidth > box.clientWidth + 1))
      .map((e) => `code cut off: ${e.textContent.slice(0, 60)}`),
    ...all(".cell-output-error").map((e) => `traceback: ${e.textContent.slice(-80)}`),
  ];
}"""  # noqa: E501


class SubfolderHandler(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        inside = path.startswith(SUBFOLDER)
        return super().translate_path(path.removeprefix(SUBFOLDER) if inside else "no-such-file")

    def end_headers(self):
        if "/site_libs/" in self.path:  # the same on every page
            self.send_header("Cache-Control", "max-age=3600")
        super().end_headers()

    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def site(pytestconfig):
    folder = Path(pytestconfig.getoption("site")).resolve()
    assert (folder / "site_libs").exists(), "Build it first: python3 tools/run.py site"
    return folder


@pytest.fixture(scope="module")
def tab(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SubfolderHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with open_page(f"http://127.0.0.1:{server.server_port}{SUBFOLDER}") as opened:
            opened[0].set_default_timeout(120_000)
            yield opened
        server.shutdown()


@cache
def file_at(url, site):
    """The file that the server would send, or None."""
    path = unquote(urlsplit(url).path)
    file = site / path.removeprefix(SUBFOLDER) / ("index.html" if path.endswith("/") else "")
    return file if path.startswith(SUBFOLDER) and file.is_file() else None


@cache
def anchors(file):
    return {"", *re.findall(r' id="([^"]+)"', file.read_text("utf-8"))}


def broken_links(page, site):
    for url in set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")):
        link = urlsplit(url)
        if link.netloc == urlsplit(page.url).netloc:
            file = file_at(url, site)
            # Quarto copies a notebook that it has no page for, and links to the copy.
            if not file or file.suffix in (".ipynb", ".qmd"):
                yield f"broken link: {link.path}"
            elif link.fragment and unquote(link.fragment) not in anchors(file):
                yield f"broken link: {link.path}#{link.fragment}"


def faults_of(tab, site, address):
    page, faults = tab
    faults.clear()
    page.set_viewport_size(DESKTOP)
    assert page.goto(address).ok
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    found = [*page.evaluate(INSPECT), *broken_links(page, site)]
    page.set_viewport_size(PHONE)
    widths = page.eval_on_selector_all("html, main", "all => all.map(e => e.scrollWidth)")
    if max(widths) > PHONE["width"]:
        found.append("wider than a phone")
    return found + faults


@pytest.mark.parametrize("address", PAGES)
def test_page(tab, site, address):
    assert faults_of(tab, site, address) == []
    listed = tab[0].eval_on_selector_all(
        "#quarto-sidebar .sidebar-menu-container a[href]", "all => all.map(a => a.href)"
    )
    assert [file_at(url, site) for url in listed].count(site / address) == 1


@pytest.fixture(scope="module")
def faults_before_planting(tab, site):
    return faults_of(tab, site, PAGE_WITH_MATHS)


@pytest.mark.parametrize(
    ("planted", "fault"),
    [
        ('<span class="math inline">x^1^2</span>', "maths error"),
        (r'<span class="math inline">\nosuchcommand</span>', "maths error"),
        (r"$x^2 $", "maths not typeset"),
        ('<a href="nowhere.html">a</a>', "broken link"),
        ('<a href="../index.html#nowhere">a</a>', "broken link"),
        ('<a href="/index.html">a</a>', "broken link"),
        ('<a href="01_geometry.ipynb">a</a>', "broken link"),
        ("<p>The steps: - one - two</p>", "list not set"),
        ('<img src="nothing.png">', "broken image"),
        ("<pre>#| export</pre>", "leaked directive"),
        ('<pre class="cell-output-stderr">/home/a.py:1: UserWarning</pre>', "stray warning"),
        (f"<pre>{'x' * 200}</pre>", "code cut off"),
        ("<script>console.error('a')</script>", "console"),
        ("<script>nothing()</script>", "script error"),
        ("<script src='ELSEWHERE/book/assets/frames.js'></script>", "outside request"),
        ('<div style="width: 600px">a</div>', "wider than a phone"),
    ],
)
def test_a_planted_fault_is_found(tab, site, faults_before_planting, planted, fault):
    page, _ = tab
    # Our own server under another name stands for the outside.
    planted = planted.replace("ELSEWHERE", f"http://localhost:{urlsplit(page.url).port}")
    text = (site / PAGE_WITH_MATHS).read_text("utf-8").replace("</main>", f"{planted}</main>")
    page.route(
        f"**/{PAGE_WITH_MATHS}", lambda r: r.fulfill(body=text, content_type="text/html"), times=1
    )
    found = faults_of(tab, site, PAGE_WITH_MATHS)
    assert any(each.startswith(fault) and each not in faults_before_planting for each in found)


def search(page, query, start="reference/index.html"):
    """The links that a search offers, best first."""
    page.set_viewport_size(DESKTOP)
    page.goto(start)
    page.locator("#quarto-search button").first.click()
    page.locator("input.aa-Input").fill(query)
    links = page.locator("a.search-result-link[href*='.html']")
    links.first.wait_for()
    return links


@pytest.mark.parametrize(
    ("query", "address"),
    [
        ("save model", "01_guide/saving.html#save-and-load"),
        ("bandwidth km", "01_guide/coordinates.html#a-bandwidth-in"),
        ("confidence interval", "01_guide/uncertainty.html#a-confidence-interval"),
        ("mean direction", "01_guide/summaries.html#the-mean-direction"),
        ("how do I plot a stereonet?", "01_guide/plots.html#a-stereonet"),
        ("weibull", "01_guide/how_do_i.html#what-this-library-does-not-do"),
        ("how do I install", "00_tutorials/getting_started.html"),
        ("nocturnal", "01_guide/groups_and_times.html#camera-traps"),
        ("phase locking value", "01_guide/summaries.html#the-mean-direction"),
        ("wind rose weighted by speed", "01_guide/weights.html#weights"),
        ("more than one peak", "01_guide/uncertainty.html#is-a-mode-real"),
        ("rounded to 10 degrees spiky", "01_guide/weights.html#rounded-data"),
        ("camera trap overlap confidence interval", "01_guide/comparing.html#overlap"),
        ("monthly counts", "01_guide/windows.html#counts-by-month"),
        ("busiest hour", "01_guide/groups_and_times.html#camera-traps"),
        ("peak hour", "01_guide/groups_and_times.html#camera-traps"),
        ("set bandwidth in degrees", "01_guide/coordinates.html#a-bandwidth-in"),
        ("oversmoothed", "01_guide/estimators.html#setting-the-bandwidth"),
        ("million points", "01_guide/large_data.html#millions-of-rows"),
        ("embedding outliers", "01_guide/large_data.html#embeddings"),
        ("cite", "index.html#citing"),
        ("license", "index.html#credit-and-licence"),
        ("smoothing too much", "01_guide/estimators.html#setting-the-bandwidth"),
        ("density inside a polygon", "01_guide/windows.html#a-study-area"),
        ("--mean-of", "01_guide/command.html"),
        ("geotiff", "01_guide/saving.html#a-geotiff"),
        ("JointKDE", "reference/JointKDE.html"),
        ("rule of thumb", "04_selection/rot.html"),
    ],
)
def test_the_first_result_of_a_search_is_the_answer(tab, query, address):
    page, _ = tab
    search(page, query).first.click()
    expect(page).to_have_url(re.compile(SUBFOLDER + address), timeout=60_000)


def test_a_search_that_finds_nothing_says_so(tab):
    page, _ = tab
    search(page, "stereonet")
    page.locator("input.aa-Input").fill("xyzzy")
    expect(page.get_by_text("Nothing matches")).to_be_visible()


@pytest.mark.parametrize("query", ["speed", "bandwidth", "confidence band", "weights", "rose"])
def test_the_first_results_are_not_benchmarks_or_internals(tab, site, query):
    entries = json.loads((site / "search-index.js").read_text("utf-8").partition("=")[2])
    parts = {entry["href"].partition("#")[0]: entry["part"] for entry in entries}
    links = search(tab[0], query).evaluate_all("all => all.map(a => a.href)")
    first = [parts[file_at(link, site).relative_to(site).as_posix()] for link in links[:4]]
    assert first[0] == "Guide" and not {"Evidence", "Glossary", "Internals"} & set(first)


CONTRASTS = """all => all.filter((a) => a.offsetParent && a.textContent.trim()).map((a) => {
  const parts = getComputedStyle(a).color.match(/[\\d.]+/g).map((value) => value / 255);
  const [r, g, b] = parts.map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
  return 1.05 / (0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05);
})"""


@pytest.mark.parametrize("address", ["01_guide/summaries.html", "reference/DirectionalKDE.html"])
def test_links_have_enough_contrast_on_white(tab, address):
    page, _ = tab
    page.set_viewport_size(DESKTOP)
    page.goto(address)
    assert min(page.locator("a[href], a code").evaluate_all(CONTRASTS)) >= 4.5


@pytest.mark.parametrize("address", ["01_guide/by_level.html", "01_guide/estimators.html"])
def test_a_wide_table_keeps_its_first_column_in_view_on_a_phone(tab, address):
    page, _ = tab
    page.set_viewport_size(PHONE)
    page.goto(address)
    shifts = page.locator("main table").evaluate_all("""all => all.map((table) => {
      const cell = table.rows[table.rows.length - 1].cells[0], before = cell.getBoundingClientRect().x;
      table.scrollLeft = 1000;
      return [table.scrollLeft, Math.abs(cell.getBoundingClientRect().x - before)];
    })""")  # noqa: E501
    assert max(scrolled for scrolled, _ in shifts) > 30 and max(moved for _, moved in shifts) < 2


def test_search_works_without_a_server(tab, site):
    page, _ = tab
    search(page, "save model", (site / "index.html").as_uri()).first.click()
    expect(page).to_have_url(re.compile(r"^file:.*/01_guide/saving\.html#save-and-load"))


def test_search_covers_the_prose_of_every_page_and_no_source(site):
    entries = json.loads((site / "search-index.js").read_text("utf-8").partition("=")[2])
    links = [entry["href"].partition("#") for entry in entries]
    assert {address for address, _, _ in links} == set(PAGES)
    assert all(anchor in anchors(site / address) for address, _, anchor in links)
    text = " ".join(entry["text"] for entry in entries)
    assert "The bandwidth h is roughly" in text and "\\kappa" not in text
    assert "progress bar" in text and not re.search(r"\bself\.|degT", text)


@pytest.mark.parametrize("address", NOTEBOOK_PAGES)
def test_a_page_shows_its_visible_code_and_folds_source_off_the_main_path(site, address):
    name, text = NOTEBOOK_PAGES[address], (site / address).read_text("utf-8")
    code = visible_code(name)
    assert len(re.findall(r'<div class="sourceCode[^"]* cell-code', text)) == len(code)
    source = "export$" if name in MAIN_PATH.values() else "export[si]?$"
    folded = [c for c in code if re.search(rf"^#\| (code-fold: true|{source})", c, flags=re.M)]
    assert len(re.findall(r'<details[^>]* class="code-fold"', text)) == len(folded)
    if name not in MAIN_PATH.values() and (picture := re.search("<img [^>]*figure-img", text)):
        assert not re.search("data-export[si]", text[: picture.start()]), "show the picture first"


def test_the_sidebar_opens_by_keyboard(tab):
    page, _ = tab
    page.set_viewport_size(DESKTOP)
    page.goto("index.html")
    inner = page.get_by_role("button", name="Support code")
    expect(page.locator("#quarto-sidebar").get_by_role("link", name="How do I…?")).to_be_visible()
    expect(inner).to_be_hidden()
    page.get_by_role("button", name="Warnings").focus()  # the last group of the reference
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(inner).to_be_visible()


def test_the_first_tab_offers_to_skip_the_sidebar(tab):
    page, _ = tab
    page.goto("01_guide/summaries.html")
    for key in "Tab", "Enter", "Tab":
        page.keyboard.press(key)
    expect(page.locator("main :focus")).to_have_count(1)


def test_after_back_a_widget_shows_the_picture_of_its_controls(tab):
    page, _ = tab
    page.goto("02_basics/vmf.html")
    page.locator(".frames input").first.press("End")
    page.goto("index.html")
    page.go_back()
    widget = page.locator(".frames").first
    position = widget.locator("input, select").evaluate_all(
        "all => all.map(c => c.selectedIndex ?? c.valueAsNumber).join('-')"
    )
    assert widget.locator("img").get_attribute("src").endswith(f"/{position}.webp")


@pytest.mark.parametrize("address", ["index.html", "01_guide/how_do_i.html"])
def test_tables_of_contents_fit_a_phone(tab, address):
    page, _ = tab
    page.set_viewport_size(PHONE)
    page.goto(address)
    hidden = page.locator("main table").evaluate_all(
        "all => all.map(t => t.scrollWidth - t.clientWidth)"
    )
    assert max(hidden) <= 1


def test_options_do_not_break(tab):
    page, _ = tab
    page.goto("01_guide/command.html")
    for width in range(320, 480, 20):
        page.set_viewport_size(PHONE | {"width": width})
        lines = page.locator(".unbroken").evaluate_all(
            "all => all.map(e => e.getClientRects().length)"
        )
        assert set(lines) == {1}


@pytest.mark.parametrize("address", [a for a, n in NOTEBOOK_PAGES.items() if any(widget_cells(n))])
def test_every_control_changes_its_picture(tab, site, address):
    page, faults = tab
    faults.clear()
    page.goto(address)
    widgets = page.locator(".frames").all()
    assert len(widgets) == len(list(widget_cells(NOTEBOOK_PAGES[address])))
    for widget in widgets:
        picture = widget.locator("img")
        for control in widget.locator("input, select").all():
            before = file_at(picture.evaluate("image => image.src"), site)
            control.press("End")
            if file_at(picture.evaluate("image => image.src"), site) == before:
                control.press("Home")
            after = file_at(picture.evaluate("image => image.decode().then(() => image.src)"), site)
            assert after.read_bytes() != before.read_bytes()
    assert faults == []
