"""The Ansible role under ansible-lint, and its template under Ansible. tests/system/ runs the whole role."""

import json
import os
import shutil
import tomllib

from tests.packaging.running import output
from tests.support.needs import ROOT, program

ROLE = ROOT / "packaging/ansible/roles/smartwatchd"


def run(folder, *command):
    variables = os.environ | {"HOME": str(folder), "LC_ALL": "C.UTF-8"}
    return output(*command, cwd=folder, env=variables, input="")


def test_it_passes_the_strictest_profile(tmp_path):
    shutil.copytree(ROLE, tmp_path / "roles/smartwatchd")
    run(
        tmp_path,
        program("ansible-lint"),
        "--offline",
        "--strict",
        "--profile=production",
        "roles/smartwatchd",
    )


def test_the_template_writes_any_settings_as_toml(tmp_path):
    settings = {
        "state_dir": "/srv/state",
        "email": {"to": ["a@example.org", "b@example.org"], "port": 587},
        "arrays": {"enabled": False, "groups": [["sdb", "sdc"]]},
        "drive": [{"serial": "0123", "name": 'a "b"\\\n[c] é 💾'}, {"device": "/dev/sdb", "ignore": True}],
    }
    task = f"src={ROLE}/templates/settings.toml.j2 dest={tmp_path}/written"
    variables = json.dumps({"smartwatchd_settings": settings}, ensure_ascii=False)
    run(tmp_path, program("ansible"), "localhost", "-m", "template", "-a", task, "-e", variables)
    assert tomllib.loads((tmp_path / "written").read_text()) == settings
