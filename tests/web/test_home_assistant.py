"""The guide to Home Assistant: its templates on the JSON that is served, and its URL through Apprise."""

import json
import re
from dataclasses import replace

import pytest
import yaml
from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from simulator.reports import ata
from smartwatchd.model.state import Contact
from tests.support import web
from tests.support.needs import ROOT
from tests.support.servers import WebService

GUIDE = (ROOT / "docs/guides/home-assistant.md").read_text(encoding="utf-8")
(REST,) = yaml.safe_load(re.search(r"```yaml\n(.*?)```", GUIDE, re.DOTALL)[1])["rest"]
KINDS = {drive.name: drive for drive in web.every_kind()}
HEALTHY = web.drive(serial="Z300ABCD")


def states(*drives, **changes):
    """Of the sensors for health, advice and temperature. Home Assistant strips what a template gives."""
    source = web.Source(web.snapshot(*drives, **changes))
    served = json.loads(web.fetch(source, REST["resource"].removeprefix("http://nas:9633")))
    jinja = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
    return [
        jinja.from_string(one["value_template"]).render(value_json=served).strip() for one in REST["sensor"]
    ]


def test_drives_that_are_meant_to_be_away_or_have_no_smart_leave_it_ok():
    assert states(HEALTHY, KINDS["sdg"], KINDS["sdh"], KINDS["vda"]) == ["ok", "No advice.", "34"]


@pytest.mark.parametrize(
    ("name", "level"), [("nvme0", "watch"), ("sdb", "warning"), ("sdc", "critical"), ("sde", "unknown")]
)
def test_the_worst_level_is_shown(name, level):
    assert states(HEALTHY, KINDS[name])[0] == level


def test_an_array_counts_and_the_advice_fits_in_a_state():
    assert states(HEALTHY, arrays=(web.BROKEN_MIRROR,))[:2] == ["warning", "md1 has lost 1 of its 2 members"]
    advice = states(*[KINDS["sdb"]] * 40)[1]
    assert advice.startswith("Back up sdb (/srv/media) now.")
    assert len(advice) <= 255


def test_old_or_absent_values_are_not_shown_as_current():
    assert states(HEALTHY, stale=True)[::2] == states()[::2] == ["unknown", "None"]
    assert states(replace(HEALTHY, contact=Contact.ASLEEP))[::2] == ["ok", "None"]


def test_its_url_makes_a_notification(daemon):
    daemon.host.plug("/dev/sima", ata(pending=400, passed=False))
    with WebService() as service:
        url = re.search(r"(?m)^hassio://.*", GUIDE)[0].replace("homeassistant.local:8123", service.address)
        daemon.configure(apprise=[{"url": url}])
        assert daemon.once().returncode == 2
    ((path, headers),), (post,) = service.requests, service.accepted
    assert (path, headers["Authorization"]) == (
        "/api/services/persistent_notification/create",
        "Bearer TOKEN",
    )
    assert "Back up sima" in post["message"]
