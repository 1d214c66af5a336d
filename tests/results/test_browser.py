"""The report in Chromium."""

import os
import shutil

import pytest
from pl.kinds_of_result import HOSTILE, HOSTILE_OUTCOME, result_of
from results.many_outcomes import HOSTILE as OUTCOMES
from results.many_outcomes import many_results
from scipy import stats

webdriver = pytest.importorskip("selenium.webdriver")

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1100,900"
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, chromedriver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and chromedriver):
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in [*_FLAGS.split(), f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(chromedriver)) as driver:
        yield driver


@pytest.fixture
def visit(browser, tmp_path):
    def open_report(kind):
        browser.get(result_of(kind).report(tmp_path / "report.html").as_uri())
        return result_of(kind)

    yield open_report
    assert browser.get_log("browser") == []


def listed(browser):
    return browser.execute_script(
        "return Array.from(document.querySelectorAll('#features tbody tr'), row => row.cells[0].textContent)"
    )


def sort_by(browser, title):
    browser.find_element("xpath", f"//th/button[text()='{title}']").click()


def test_sorting_is_by_value_with_untested_features_last(browser, visit):
    pvalues = visit("binary").table["pvalue"]
    untested = int(pvalues.isna().sum())
    assert untested
    for direction in ("is_monotonic_increasing", "is_monotonic_decreasing"):
        sort_by(browser, "p-value")
        ordered = pvalues[listed(browser)]
        assert getattr(ordered[:-untested], direction) and ordered[-untested:].isna().all()
    sort_by(browser, "Feature")
    assert listed(browser) == sorted(pvalues.index)


def test_search_covers_the_lineage_and_the_status(browser, visit):
    table = visit("binary").table
    phylum = table["phylum"][table["selected"]].iloc[0]
    browser.find_element("tag name", "input").send_keys(f"{phylum.upper()} selected")
    assert set(listed(browser)) == set(table.index[table["selected"] & (table["phylum"] == phylum)])


def test_a_long_table_is_shown_in_parts_and_searched_whole(browser, visit):
    weakest = visit("wide").table["pvalue"][1000:].idxmax()
    assert browser.find_element("css selector", "[role=status]").text == "Showing 200 of 3000"
    browser.find_element("css selector", "p > button").click()
    assert len(listed(browser)) == 1200 and weakest not in listed(browser)
    browser.find_element("tag name", "input").send_keys(weakest)
    assert listed(browser) == [weakest]


def test_hostile_names_stay_text_and_nothing_is_fetched(browser, visit):
    visit("hostile")
    assert browser.title == f"bcpbio report: {HOSTILE_OUTCOME}"
    assert set(HOSTILE) <= set(listed(browser))
    assert browser.execute_script("return Array.from(document.images, image => image.naturalWidth > 0)") == [
        True
    ] * len(browser.find_elements("tag name", "figure"))
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def test_a_link_opens_its_data(browser, tmp_path):
    results, (cause, _) = many_results()
    browser.get(results.report(tmp_path / "report.html").as_uri())
    browser.find_element("css selector", "#all-links input").send_keys(f"calc {cause}")
    [button] = browser.find_elements("css selector", "#links td button")
    button.click()
    assert browser.find_element("css selector", "dialog h3").text == f"{button.text}, by {OUTCOMES[0]}"
    bands = results[OUTCOMES[0]]._profiles[cause]
    heights = browser.execute_script(
        "return Array.from(document.querySelectorAll('circle'), dot => dot.cy.baseVal.value)"
    )
    shares = [share for band in bands for share in band["shares"]]
    assert len(heights) == 200 and stats.spearmanr(heights, shares).statistic < -0.99
    assert len(browser.find_elements("css selector", "#outcomes tbody tr")) == 5
    assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
