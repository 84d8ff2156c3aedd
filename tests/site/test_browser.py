"""Open the built site in headless Chromium, as a reader on a phone would."""

import csv
import io
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from sphinx_external_toc.parsing import parse_toc_yaml

from shearrepro._support.resources import ROOT
from shearrepro.noise import Noise
from shearrepro.paper import SEED
from shearrepro.plots.interactive_data import run_trial, shear_population
from shearrepro.simulation import Experiment

pytestmark = pytest.mark.usefixtures("needs_browser")

PAGES = [*parse_toc_yaml(ROOT / "_toc.yml"), "search"]
PHONE, DESKTOP = {"width": 390, "height": 844}, {"width": 1280, "height": 900}
#: In milliseconds. Only a test that fails waits this long, so it can be enough for a very busy machine.
PATIENCE = 180_000
expect.set_options(timeout=PATIENCE)

FAULTS = r"""async () => {
  await window.MathJax?.startup?.promise;
  for (const details of document.querySelectorAll("details")) details.open = true;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const text = document.body.cloneNode(true);
  for (const node of text.querySelectorAll("script, style, pre, code, mjx-container")) node.remove();
  const wider = document.documentElement.scrollWidth - document.documentElement.clientWidth;
  const article = document.querySelector("article") ?? document.querySelector("main");
  const unmarked = all("article :is(div, pre, table)").filter((box) => {
    const style = getComputedStyle(box);
    const cut = style.overflowX !== "visible" && box.scrollWidth > box.clientWidth + 2;
    return cut && !style.backgroundImage.includes("gradient") && !box.closest(".sr-plot");
  });
  const split = [];
  for (const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT); walker.nextNode(); ) {
    for (const option of walker.currentNode.data.matchAll(/--[a-z][\w-]*/g)) {
      const range = new Range();
      range.setStart(walker.currentNode, option.index);
      range.setEnd(walker.currentNode, option.index + option[0].length);
      if (new Set([...range.getClientRects()].map((box) => box.top)).size > 1) split.push(option[0]);
    }
  }
  const squeezed = all("article td").filter((cell) => {
    const words = cell.textContent.trim().split(/\s+/).length;
    if (words < 8 || cell.querySelector("code, .math") || cell.matches(".sr-value")) return false;
    const range = new Range();
    range.selectNodeContents(cell);
    return words / new Set([...range.getClientRects()].map((box) => Math.round(box.top))).size <= 2;
  });
  return [
    ...unmarked.map((box) => `no sign that it scrolls: ${box.className}`),
    ...split.map((option) => `broken option: ${option}`),
    ...squeezed.map((cell) => `two words a line: ${cell.textContent}`),
    ...all(".math").filter((m) => !m.querySelector("mjx-container")).map((m) => `untypeset: ${m.innerText}`),
    ...all("mjx-merror").map((error) => `bad TeX: ${error.dataset.mjxError}`),
    ...(text.textContent.match(/\$[^$\n]+\$|\$\$|\\[a-zA-Z]{2,}|\\[(\[]/g) ?? []).map((t) => `raw TeX: ${t}`),
    ...all("img").filter((img) => !img.naturalWidth).map((img) => `broken image: ${img.src}`),
    ...all("article img").filter((i) => !/\S+ \S+ \S+/.test(i.alt)).map((i) => `no alt text: ${i.src}`),
    ...(wider > 0 ? [`sideways scroll: ${wider} px`] : []),
    ...(article?.scrollWidth > article?.clientWidth + 1 ? ["sideways scroll: within the article"] : []),
  ];
}"""


class Tab:
    """A page that notes its errors, and every request that leaves the site."""

    def __init__(self, page, address):
        self.page, self.address, self.faults, self.requests = page, address, [], []
        self.page.set_default_timeout(PATIENCE)
        self.page.on("request", self._note)
        self.page.on("pageerror", lambda error: self.faults.append(f"script error: {error}"))
        self.page.on(
            "console", lambda m: self.faults.append(f"console: {m.text}") if m.type == "error" else None
        )

    def _note(self, request):
        self.requests.append(request.url)
        if not request.url.startswith(self.address):
            self.faults.append(f"other host: {request.url}")

    def open(self, path):
        assert self.page.goto(self.address + path).ok
        return self.page


@pytest.fixture
def new_tab(browser, window, address):
    """Make tabs, none of which may have met a fault when the test ends.

    Tabs share one window and its storage. A tab that is given options gets a window of its own.
    """
    tabs = []

    def make(**options):
        page = browser.new_page(**{"viewport": PHONE, **options}) if options else window.new_page()
        tabs.append(Tab(page, address))
        return tabs[-1]

    yield make
    for tab in tabs:
        tab.page.close()
        assert tab.faults == []


@pytest.fixture(scope="module")
def window(browser):
    """The window that tabs share, since a new one costs about as much as a page."""
    shared = browser.new_context(viewport=PHONE)
    shared.new_page()  # keeps it open between tests
    yield shared
    shared.close()


@pytest.mark.parametrize("name", PAGES)
def test_page_is_sound(new_tab, name):
    tab = new_tab()
    page = tab.open(f"{name}.html")
    assert page.evaluate(FAULTS) == []
    assert any("plotly" in url for url in tab.requests) == (name == "book/explore")
    if name != "book/index":  # Sphinx counts the equations of every page that the first one lists
        assert any("mathjax" in url for url in tab.requests) == (page.locator(".math").count() > 0)


def test_each_kind_of_fault_is_seen(browser, address, serve, tmp_path):
    (tmp_path / "index.html").write_text(
        f"""<!doctype html><script>console.error("oh"); missing();</script>
        <article><img src="{address}missing.svg"><span class="math">x</span> $y$
        <mjx-merror></mjx-merror><div style="width: 500px">wide</div>
        <pre style="width: 9px; overflow: auto">cut off</pre><p style="width: 9px">--no-deshear</p>
        <table style="width: 9px"><td>a cell with far too many words for it</table></article>"""
    )
    tab = Tab(browser.new_page(viewport=PHONE), serve(tmp_path))
    faults = tab.open("").evaluate(FAULTS) + tab.faults
    kinds = "other host, console, script error, untypeset, bad TeX, raw TeX, broken image, no alt text"
    kinds += ", sideways scroll, no sign that it scrolls, broken option, two words a line"
    assert {fault.partition(":")[0] for fault in faults} == set(kinds.split(", "))


def test_the_browser_s_own_request_for_an_icon_is_no_fault(browser, serve, tmp_path):
    (tmp_path / "index.html").write_text("<!doctype html><p>No icon")
    tab = Tab(browser.new_page(), serve(tmp_path))
    tab.open("").wait_for_timeout(1000)
    assert tab.faults == []


def test_front_door_and_menu_work_on_a_phone(new_tab):
    page = new_tab().open("")
    page.wait_for_url("**/book/index.html")
    page.locator(".primary-toggle:visible").click()
    page.locator("dialog[open]").get_by_role("link", name="Find a figure, a table or an equation").click()
    page.get_by_role("link", name="Figure 14", exact=True).click()
    expect(page.locator("#figure-14 img")).to_be_in_viewport()
    page.go_back()
    page.locator('a[href$="#eq-23"]').click()
    expect(page.locator("#eq-23")).to_be_in_viewport()
    expect(page.locator("#eq-23")).to_contain_text("(23)")


def test_the_api_s_index_leads_to_an_unfolded_entry(new_tab):
    page = new_tab().open("book/manual/api.html")
    entry = page.locator('dt[id="shearrepro.read_catalog"] + dd')
    expect(entry.locator(".field-list")).to_be_hidden()
    page.locator("#index").get_by_role("link", name="read_catalog", exact=True).click()
    entry.get_by_role("link", name="ReadOptions").first.click()
    expect(page.locator("dt:target + dd > details")).to_be_in_viewport()
    expect(page.locator("dt:target + dd > details")).to_have_attribute("open", "")
    expect(page.locator("dt:target")).to_contain_text("ReadOptions")


def test_search_puts_the_chapter_that_explains_a_term_first(new_tab):
    page = new_tab(viewport=DESKTOP).open("book/index.html")
    page.locator(".search-button-field:visible").click()
    page.keyboard.type("biweight")
    page.keyboard.press("Enter")
    page.wait_for_url("**/search.html?q=biweight")
    first = page.locator("ul.search li").first
    expect(first.locator("p")).to_contain_text("biweight")
    assert not re.search(r"def |import |\\", first.locator("p").inner_text())
    assert first.locator("a").get_attribute("href").startswith("book/estimators.html#")
    first.locator("a").click()
    expect(page.locator("section:target")).to_contain_text("biweight")


def test_scorecard_filters_and_leads_to_the_value(new_tab):
    page = new_tab().open("book/scorecard.html")
    shown = page.locator(".sr-scorecard tbody tr:not([hidden])")
    expect(shown).to_have_count(1002)
    with (ROOT / "data" / "published.csv").open(encoding="utf-8") as file:
        wanted = sum(row["table"] == "A.1" and row["estimator"] == "lad" for row in csv.DictReader(file))
    page.select_option("[name=table]", "A.1")
    page.select_option("[name=estimator]", "LAD")
    page.reload()
    expect(shown).to_have_count(wanted)
    expect(page.locator(".sr-count")).to_have_text(f"{wanted} of 582 values")
    page.get_by_role("button", name="Show all").click()
    expect(shown).to_have_count(1002)

    page.select_option("[name=table]", "B.3")
    verdict = shown.last.get_attribute("data-verdict")
    shown.last.get_by_role("link").first.click()
    expect(page.locator("td.sr-value:target")).to_be_in_viewport()
    expect(page.locator("td.sr-value:target")).to_contain_text(verdict)


@pytest.mark.parametrize("verdict", ["differs", "failed"])
def test_a_link_can_set_the_filter(new_tab, verdict):
    page = new_tab().open(f"book/scorecard.html?verdict={verdict}")
    expect(page.locator("[name=verdict]")).to_have_value(verdict)
    expect(page.locator("#filter")).to_be_in_viewport()
    words = page.locator(".sr-scorecard tbody tr:visible .sr-verdict").all_inner_texts()
    assert len(words) == page.locator(f'tr[data-verdict="{verdict}"]').count()
    assert all(verdict in word for word in words)


def test_results_download_as_csv(new_tab):
    page = new_tab().open("book/scorecard.html")
    with page.expect_download() as download:
        page.locator("a.sr-download").first.click()
    rows = list(csv.DictReader(io.StringIO(download.value.path().read_text(encoding="utf-8"))))
    assert len(rows) == 1002
    assert {"value", "ours", "our_error", "verdict"} <= set(rows[0])


def test_shear_figure_follows_the_keyboard(new_tab):
    figure = new_tab().open("book/explore.html").locator("#fig-explore-shear")
    expect(figure.locator("img")).to_be_hidden()
    curve = figure.locator(".sr-profile path.js-line").first
    before = curve.get_attribute("d")
    figure.get_by_role("slider").press("ArrowRight")
    expect(figure.get_by_role("status")).to_contain_text("Peak at 0.35; mean 0.350")
    assert curve.get_attribute("d") != before
    figure.get_by_label("Population").select_option("gaussian")
    (frame,) = shear_population("gaussian", [0.35], rng=SEED)
    expect(figure.get_by_role("status")).to_contain_text(f"de-shearing {frame.lad:.3f}")


def test_estimators_figure_shows_the_package_s_results(new_tab):
    page = new_tab().open("book/explore.html")
    figure = page.locator("#fig-explore-estimators")
    for name, choice in {"population": "disk", "noise": "Composed like a shear", "size": "30"}.items():
        figure.locator(f"[name={name}]").select_option(choice)
    trial = run_trial(Experiment("disk", 30, noise=Noise()), seed=SEED)
    expect(figure.locator(".sr-score", has_text="LAD")).to_contain_text(
        f"η = {trial.spreads['lad'].efficiency}"
    )
    expect(figure.locator(".sr-four path.point")).to_have_count(4 * len(trial.spreads["lad"].misses))

    hulls = figure.locator(".sr-plot").last.locator("path.js-line")
    figure.get_by_role("slider").press("Home")
    expect(figure.get_by_role("status")).to_contain_text(
        f"30 galaxies are left, {len(trial.layers[0])} of them"
    )
    expect(hulls).to_have_count(1)
    page.keyboard.press("End")
    expect(figure.get_by_role("status")).to_contain_text(f"({trial.centre.real:.3f},")
    expect(hulls).to_have_count(len(trial.layers))


def test_back_returns_to_the_same_settings_and_the_same_numbers(new_tab):
    """Playwright turns off the cache of whole pages, so Back loads the page again."""
    page = new_tab().open("book/explore.html")
    state = """() => [...document.querySelectorAll(".sr-live :is(select, input, .sr-score, .sr-readout)")]
        .map((part) => part.value ?? part.textContent)"""
    first = page.evaluate(state)
    for choice in page.locator(".sr-live select").all():
        choice.select_option(index=1 if choice.get_attribute("name") != "population" else 0)
    for slider in page.get_by_role("slider").all():
        slider.press("ArrowRight")
    chosen = page.evaluate(state)
    assert sum(a != b for a, b in zip(first, chosen, strict=True)) == len(first)
    page.get_by_role("link", name="Four estimators").first.click()
    page.wait_for_url("**/estimators.html")
    page.go_back()
    expect(page.locator(".sr-live")).to_have_count(2)
    assert page.evaluate(state) == chosen


def test_the_scorecard_s_headings_stand_over_their_columns(new_tab):
    page = new_tab().open("book/scorecard.html")
    edges = "(row) => [...row.cells].filter((c) => c.offsetWidth).map((c) => c.getBoundingClientRect().left)"
    head, row = (
        page.locator(f".sr-scorecard {part} tr").first.evaluate(edges) for part in ("thead", "tbody")
    )
    assert head == pytest.approx(row, abs=2)


def test_a_solution_is_folded_under_its_exercise(new_tab):
    page = new_tab().open("book/bias.html")
    solutions = page.locator(".tag_solution")
    assert page.locator(".sr-exercise").count() == solutions.count() >= 2
    expect(solutions.first.locator(".cell_input")).to_be_hidden()
    solutions.first.get_by_text("Show the solution").click()
    expect(solutions.first.locator(".cell_input")).to_be_visible()


def test_interactive_figures_follow_the_theme(new_tab):
    page = new_tab(color_scheme="light").open("book/explore.html")
    label = page.locator(".sr-live .xtick text").first
    expect(label).to_have_css("fill", "rgb(34, 34, 34)")
    page.emulate_media(color_scheme="dark")
    expect(label).to_have_css("fill", "rgb(238, 238, 238)")


def test_still_figures_stand_in_without_javascript(new_tab):
    page = new_tab(java_script_enabled=False).open("book/explore.html")
    expect(page.locator(".sr-figure img:visible")).to_have_count(2)


def test_site_works_without_a_server(browser, site):
    tab = Tab(browser.new_page(viewport=PHONE), f"{site.as_uri()}/")
    page = tab.open("book/explore.html")
    expect(page.locator(".sr-live")).to_have_count(2)
    assert page.evaluate(FAULTS) + tab.faults == []


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_tables_are_legible(new_tab, scheme):
    """Each kind of text in a table has the contrast of 4.5 that WCAG asks for."""
    page = new_tab(color_scheme=scheme).open("book/fourier.html")
    colours = page.locator(".sr-table :is(th, td, span), .sr-caption").evaluate_all(
        """(cells) => cells.map((cell) => {
            let back = cell;
            while (getComputedStyle(back).backgroundColor.startsWith("rgba")) back = back.parentElement;
            return [getComputedStyle(cell).color, getComputedStyle(back).backgroundColor];
        })"""
    )
    assert len(colours) > 100
    for pair in set(map(tuple, colours)):
        rgb = np.array([re.findall(r"\d+", colour) for colour in pair], dtype=float) / 255
        linear = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
        dark, light = sorted(linear @ [0.2126, 0.7152, 0.0722] + 0.05)
        assert light / dark >= 4.5, pair


def test_computed_prose_looks_like_body_text(new_tab):
    page = new_tab(color_scheme="dark").open("book/explore.html")
    look = """(p) => [p.getBoundingClientRect().left, p.clientWidth,
        ...["font", "color", "backgroundColor"].map((name) => getComputedStyle(p)[name])]"""
    computed = page.locator(".cell_output > p", has_text="LAD starts far ahead")
    assert computed.evaluate(look) == page.locator("article section > p").first.evaluate(look)
