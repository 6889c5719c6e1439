"""The pages in Chromium."""

from dataclasses import replace
from urllib.parse import quote

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from smartwatchd.detect.baseline import TESTS
from smartwatchd.model.alert import ChannelState
from smartwatchd.model.drive import Address
from smartwatchd.model.host import ArrayState, HostRecord
from smartwatchd.model.report import LoggedError, ReportDetails, SelftestResult, TableRow
from smartwatchd.model.verdict import Cause, Level, Outlook, Reason, Statistic, Verdict
from tests.support import web
from tests.support.browser import chromium, visit
from tests.support.nas import failing_nas
from tests.support.servers import wait_for

# The lowest contrast, by WCAG's formula, between any text and what lies behind it.
LOWEST_CONTRAST = """
const light = colour => colour.match(/[\\d.]+/g).slice(0, 3).map(part => part / 255)
  .map(part => part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4)
  .reduce((sum, part, index) => sum + part * [0.2126, 0.7152, 0.0722][index], 0.05);
const behind = node => {
  const colour = getComputedStyle(node).backgroundColor;
  return colour == 'rgba(0, 0, 0, 0)' ? behind(node.parentElement) : colour;
};
return Math.min(...[...document.querySelectorAll('body *')].filter(node => node.textContent).map(node => {
  const ink = getComputedStyle(node)[node.tagName == 'text' ? 'fill' : 'color'];
  const ratio = light(ink) / light(behind(node));
  return Math.max(ratio, 1 / ratio);
}));
"""

# The words of the table that stand on more than one line.
BROKEN_WORDS = """
const texts = document.createTreeWalker(document.querySelector('.drives tbody'), NodeFilter.SHOW_TEXT);
const broken = [];
while (texts.nextNode()) for (const word of texts.currentNode.data.matchAll(/\\w+/g)) {
  const range = new Range();
  range.setStart(texts.currentNode, word.index);
  range.setEnd(texts.currentNode, word.index + word[0].length);
  if (range.getClientRects().length > 1) broken.push(word[0]);
}
return broken;
"""


def hostile_drive():
    text = web.HOSTILE + "W" * 80
    verdict = Verdict(
        (Reason(Cause.TREND, Level.WARNING, text),),
        tuple(Statistic(test, 1e38, 10, 100) for test in TESTS),
        outlook=Outlook(text, text, text, 0.5),
    )
    counters = {"pending": 2**128 - 1, "temperature": -40}
    drive = web.drive(text, model=text, serial=text, counters=counters, verdict=verdict, mounts=(text,))
    host = HostRecord(arrays=(text,), bay=text, at_stake=text)
    return replace(drive, note=text, host=host, id='../"><b>&#?+ %', address=Address(text, text))


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("chromium")) as browser:
        yield browser


@pytest.fixture(scope="module")
def site():
    channel = ChannelState("email", web.HOSTILE, Level.WARNING, True, 1, web.HOSTILE)
    hostile, text = hostile_drive(), hostile_drive().note
    array = ArrayState(text, text, text, activity=text, mounts=(text,), level=Level.WARNING, problems=(text,))
    troubles = {
        "problems": (text,),
        "notices": (text,),
        "channels": (channel,),
        "arrays": (web.MIRROR, array),
    }
    source = web.Source(replace(web.snapshot(*web.every_kind(), hostile, **troubles), host=web.HOSTILE))
    table = (TableRow(text, f"{2**128 - 1:,}", 2**128 - 1, "pending", 1, failing=True),)
    logs = ReportDetails(table, (SelftestResult(1, False, text, 1),), 5, (LoggedError(1, 1, text),), (text,))
    source.details = lambda drive_id: logs if drive_id == hostile.id else web.DETAILS
    with web.serving(source) as server:
        yield f"http://127.0.0.1:{server.port}/"


@pytest.fixture(
    params=["", *(f"drive?id={quote(drive.id)}" for drive in (web.every_kind()[1], hostile_drive()))],
    ids=["overview", "failing", "hostile"],
)
def url(site, request):
    return site + request.param


def test_a_drive_is_one_click_away_with_scripts_off(browser, site):
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        visit(browser, site)
        browser.find_element(By.LINK_TEXT, "sdb").click()
        assert "Back up sdb (/srv/media) now." in browser.find_element(By.TAG_NAME, "main").text
        lines = browser.find_elements(By.CSS_SELECTOR, "figure path")
        assert len(lines) == 9
        assert all(line.rect["width"] > 200 and line.rect["height"] > 10 for line in lines)
        browser.find_element(By.PARTIAL_LINK_TEXT, "All drives").click()
        browser.find_element(By.TAG_NAME, "table").find_element(By.PARTIAL_LINK_TEXT, "=1+1").click()
        assert f"{2**128 - 1:,}" in browser.find_element(By.TAG_NAME, "main").text
    finally:
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})


def test_it_loads_nothing_else_and_hostile_text_stays_text(browser, url):
    browser.get_log("browser")
    visit(browser, url)
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []
    assert browser.find_elements(By.TAG_NAME, "script") == []
    assert "<script>alert(1)</script>" in browser.find_element(By.TAG_NAME, "main").text


def test_the_policy_would_stop_a_script_that_got_in(browser, site):
    visit(browser, site)
    browser.execute_script("document.body.innerHTML = '<p onclick=\"document.title = 1\">bait</p>'")
    browser.find_element(By.TAG_NAME, "p").click()
    assert "smartwatchd" in browser.title


@pytest.mark.parametrize("width", [320, 800, 961, 1200])  # 961 is the narrowest with tables
def test_nothing_needs_scrolling_sideways(browser, url, width):
    visit(browser, url, width)
    assert browser.execute_script("return document.documentElement.scrollWidth") == width


def test_text_is_legible_in_light_and_in_dark(browser, url):
    backgrounds = set()
    for scheme in ("light", "dark"):
        visit(browser, url, scheme=scheme)
        assert browser.execute_script(LOWEST_CONTRAST) >= 4.5
        backgrounds.add(browser.find_element(By.TAG_NAME, "body").value_of_css_property("background-color"))
    assert len(backgrounds) == 2


def test_the_keyboard_reaches_every_link_in_order_and_shows_where_it_is(browser, site):
    visit(browser, site)
    tab = ActionChains(browser)
    links = browser.find_elements(By.TAG_NAME, "a")
    for link in links:
        tab.send_keys(Keys.TAB).perform()
        assert browser.switch_to.active_element == link
    assert links[-1].value_of_css_property("outline-width") == "2px"
    tab.send_keys(Keys.ENTER).perform()
    wait_for(lambda: "drive?id=" in browser.current_url)


def test_each_level_has_a_word_and_a_shape_of_its_own(browser, site):
    visit(browser, site)
    shapes = {
        badge.text.lower(): badge.find_element(By.TAG_NAME, "path").get_attribute("d")
        for badge in browser.find_elements(By.CLASS_NAME, "badge")
    }
    assert set(shapes) == {"ok", "watch", "warning", "critical", "unknown", "unrated"}
    assert len(set(shapes.values())) == len(shapes)


def test_an_unknown_drive_leads_back_to_all_drives(browser, site):
    visit(browser, f"{site}drive?id=gone")
    assert browser.find_element(By.TAG_NAME, "h1").text == "There is no such drive"
    browser.find_element(By.PARTIAL_LINK_TEXT, "All drives").click()
    assert browser.current_url == site


def test_the_links_at_the_top_are_big_enough_for_a_finger(browser, site):
    visit(browser, f"{site}drive?id={quote(web.drive().id)}", 320)
    sizes = [link.size for link in browser.find_elements(By.CSS_SELECTOR, "nav a, .back")]
    assert len(sizes) == 4
    assert min(min(size.values()) for size in sizes) >= 44


@pytest.mark.parametrize("width", [320, 961])
def test_no_name_breaks_in_the_middle_of_a_word(browser, width):
    reasons = tuple(replace(one, text=f"{one.text}, " * 9) for one in web.FAILING.reasons)
    names = {"model": "SAMSUNG MZQL23T8HCLS-00A07", "serial": "S64HNE0R1234567890AB"}
    drives = (
        web.drive(
            "bus/0:megaraid,12", counters=web.FLASH, flash=True, mounts=("/var/lib/postgresql",), **names
        ),
        web.drive("sdb", verdict=Verdict(reasons)),
    )
    with web.serving(web.Source(web.snapshot(*drives), days=2)) as server:
        visit(browser, f"http://127.0.0.1:{server.port}/", width)
    assert browser.execute_script(BROKEN_WORDS) == []
    assert len(browser.find_elements(By.CSS_SELECTOR, ".drives li")) == len(reasons)


def test_arrays_bays_mounts_and_kernel_errors_reach_the_page_from_the_real_monitor(browser, tmp_path):
    with failing_nas(tmp_path, ages=[121 * 24, 119 * 24, 0]) as rig, web.serving(rig.monitor) as server:
        for width in (1200, 320):
            visit(browser, f"http://127.0.0.1:{server.port}/", width)
            mirror, rest = (body.text for body in browser.find_elements(By.CSS_SELECTOR, ".drives tbody"))
            assert "md raid1 at /srv/media" in mirror
            assert mirror.index("Slot 2, mounted at /srv/media") < mirror.index("Slot 1")
            assert "the kernel logged 3 unrecovered read errors" in mirror.splitlines()
            assert "nvme0" in rest
            browser.find_element(By.LINK_TEXT, "sdb").click()
            text = " ".join(browser.find_element(By.TAG_NAME, "main").text.split())
            for fact in ("Bay Slot 2", "Mounts /srv/media", "Arrays md0", "first rise", "log scale"):
                assert fact in text
            assert "3 unrecovered read errors" in text.partition("Errors that the host saw")[2][:99]
            assert browser.execute_script("return document.documentElement.scrollWidth") == width
