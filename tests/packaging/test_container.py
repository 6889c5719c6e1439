"""tests/system/container.py builds and runs the image, in a guest."""

import yaml

from tests.support.needs import ROOT
from tests.system.image import container_packages, dependencies


def test_the_image_has_all_that_the_debian_package_depends_on():
    assert dependencies("Depends") - container_packages() == set()


def test_the_compose_example_checks_health_as_the_image_does():
    example = yaml.safe_load((ROOT / "packaging/container/compose.yaml").read_text())
    check = example["services"]["smartwatchd"]["healthcheck"]["test"]
    assert f"CMD {check}\n" in (ROOT / "Containerfile").read_text()
