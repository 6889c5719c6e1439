"""`make picture`: photographs the status page in Chromium, for the README."""

import logging
import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

from selenium.webdriver.common.by import By

from smartwatchd.web.layout import drive_path
from tests.support.browser import chromium, visit
from tests.support.nas import failing_nas
from tests.support.web import serving

_AGES = [*range(200 * 24, 7 * 24, -24), *range(7 * 24, -1, -1)]  # daily, and hourly in the last week
_DESKTOP, _PHONE, _GAP, _HEIGHT = 1000, 390, 10, 1000


def main(picture):
    logging.disable()  # the invented drives' alerts would look like real ones
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch("os.uname", return_value=os.uname_result(("Linux", "nas", *os.uname()[2:]))),
        failing_nas(Path(folder), _AGES) as rig,
        serving(rig.monitor) as server,
        chromium(Path(folder) / "chromium") as browser,
    ):
        site = f"http://127.0.0.1:{server.port}/"
        failing = site + drive_path(rig.drive("SIM00002").id)
        visit(browser, site, _DESKTOP, height=_HEIGHT)
        overview = browser.get_screenshot_as_base64()
        visit(browser, failing, _PHONE, "dark", _HEIGHT)
        phone = browser.get_screenshot_as_base64()
        visit(browser, "about:blank", _DESKTOP + _GAP + _PHONE, height=_HEIGHT)
        images = "".join(f'<img src="data:image/png;base64,{shot}">' for shot in (overview, phone))
        sheet = f'<body style="margin: 0; display: flex; gap: {_GAP}px; background: #8a93a1">{images}'
        browser.execute_script("document.write(arguments[0]); document.close()", sheet)
        picture.write_bytes(browser.find_element(By.TAG_NAME, "body").screenshot_as_png)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
