"""The dashboards against Grafana's own types, from npm. It checks their structure, and draws nothing."""

from tests.packaging.running import output
from tests.support.needs import ROOT, program

PACKAGES = ("@grafana/schema@13.2.3", "typescript@5.9")


def test_each_dashboard_is_of_grafanas_type(tmp_path):
    output(program("npm"), "install", "--ignore-scripts", "--no-audit", "--prefix", tmp_path, *PACKAGES)
    # JSON cannot name a member of an enum, so each enum is widened to the values that it holds.
    source = """
        import type { Dashboard } from "@grafana/schema";
        type Plain<T> = T extends string ? `${T}` : T extends object ? { [K in keyof T]: Plain<T[K]> } : T;
    """
    for number, file in enumerate(ROOT.glob("etc/grafana/*.json")):
        source += f"const dashboard{number}: Plain<Dashboard> = {file.read_text()};\n"
    (tmp_path / "dashboards.ts").write_text(source)
    options = ("--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext")
    output(tmp_path / "node_modules/.bin/tsc", *options, "dashboards.ts", cwd=tmp_path)
