"""Fuzzes one of our parsers with atheris: python -m tests.fuzz PARSER [libFuzzer's options]

An input fails if it crashes the parser, takes too long or too much memory, or misleads it. The input is then
written to build/fuzz; give that file as an option to run it again.
"""

import csv
import io
import json
import sys
import tomllib
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["smartwatchd"]):
    from smartwatchd.collect.reports.document import ReportError
    from smartwatchd.collect.reports.parsing import parse_all
    from smartwatchd.collect.reports.reading import Reading
    from smartwatchd.collect.reports.report import read_document
    from smartwatchd.collect.reports.smartd.decoder import Decoder, LiveDrive
    from smartwatchd.collect.reports.smartd.log import read_days
    from smartwatchd.config.load import settings_from
    from smartwatchd.config.problems import settings_problems
    from smartwatchd.ctl.smartd_conf import grammar
    from smartwatchd.ctl.smartd_conf.convert import convert
    from smartwatchd.model.drive import Identity, Protocol, Sample
    from smartwatchd.present.decoding import decode
    from smartwatchd.store import exports

from simulator import reports
from tests.support import smartd_confs, text_reports

LIMITS = ["-max_total_time=60", "-rss_limit_mb=1024", "-timeout=10", "-max_len=8192"]
NOW = 2e9
BAD_ROW = "197 Current_Pending_Sector 0x0032 100 100 000 Old_age Always - 4321"


def counters_in(data):
    """Each drive's counters; None for one that is refused, or of which a row is not read."""
    try:
        found = parse_all(data)
    except ReportError:
        return [None]
    readings = [None if one.problem or one.unread else read_document(one.document, NOW) for one in found]
    return [one.sample.counters if isinstance(one, Reading) else None for one in readings]


def report(data):
    assert all(type(value) is int for one in counters_in(data) if one for value in one.values())


def paste(data):
    """Whatever stands around a bad row, it is read or the paste is refused."""
    before, _, after = decode(data).partition("@")
    found = counters_in(f"{before}\n{BAD_ROW}\n{after}".encode(errors="replace"))
    assert any(one is None or 4321 in (one.get("smart_197_raw"), one.get("pending")) for one in found)


def log(data):
    for protocol in Protocol:
        try:
            checks, _ = read_days(decode(data).split("\n"), protocol, NOW)
        except ValueError:
            continue
        decoder = Decoder(LiveDrive(Identity(protocol)))
        for check in checks:
            assert 0 <= check.time <= NOW
            for name, value in decoder.counters(check.values).items():
                assert 0 <= value < 2**128 or name == "temperature"


def export(data):
    """What is accepted can be written, and is then accepted again."""
    try:
        pasts = exports.read_export(io.StringIO(decode(data)), NOW)
    except ValueError:
        return
    for drive, past in pasts.items():
        for time, names, numbers in past.days.values():
            text = io.StringIO()
            writer = csv.DictWriter(text, exports.columns(names), extrasaction="ignore")
            writer.writeheader()
            sample = Sample(time, dict(zip(names, numbers, strict=True)))
            writer.writerow(exports.to_row(drive, past.identity, sample, failed=False))
            again = exports.read_export(io.StringIO(text.getvalue()), NOW)
            assert again[drive].days.keys() == {sample.day}


def conf(data):
    """A smartd.conf that is accepted gives settings that --check-config passes."""
    try:
        parsed = grammar.parse(decode(data, legacy="utf-8"))
    except grammar.ConfError:
        return
    assert not settings_problems(settings_from(tomllib.loads(convert(parsed))))


TEXTS = list(text_reports.ALL.values())
SEEDS = {
    report: [*TEXTS, *(json.dumps(make(), indent=1) for make in (reports.ata, reports.nvme, reports.scsi))],
    paste: [
        *(f"/dev/sda\n{text}/dev/sdb\n@" for text in TEXTS),
        text_reports.ATA.replace("197 Current", "@"),
        "nas: " + text_reports.NVME.replace("\n", "\nnas: ") + "@**a** [b]b[/b] <br>&gt; | c |",
        json.dumps(reports.nvme()) + "@",
    ],
    log: [
        "2024-01-01 12:00:00;\t3;100;0;\t5;100;8;\t9;90;800;\t10;100;0;\t194;30;167504969753;\n" * 3,
        "2024-01-01 12:00:00;\tread-gb-processed;1.500;\tread-total-unc-errors;2;\ttemperature;30;\n",
        "2024-01-01 12:00:00;\tcritical-warning;4;\tpercentage-used;9;\tdata-units-written;77;\n",
    ],
    conf: [
        smartd_confs.NAS,
        "/dev/sda -m <nomailer> -M exec /bin/true\nDEVICESCAN -c i=600 -n standby,9 -W 0,0,50 -m a,@b\nx\n",
        "DEVICESCAN -s ^[^O]/.{2}/[[:digit:]]+/(1|7)?/0.*:003-010\n",
    ],
    export: [(Path(__file__).parent / "compatibility/1/export.csv").read_text()],
}


def main():
    parsers = {parser.__name__: parser for parser in SEEDS}
    if len(sys.argv) < 2 or sys.argv[1] not in parsers:
        sys.exit(f"usage: python -m tests.fuzz {'|'.join(parsers)} [OPTION...]")
    name, *options = sys.argv[1:]
    corpus = Path("build/fuzz", name)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[parsers[name]]):
        (corpus / f"seed-{number}").write_text(seed)
    inputs = [] if any(not option.startswith("-") for option in options) else [str(corpus)]
    atheris.Setup([name, *LIMITS, f"-artifact_prefix={corpus}-", *options, *inputs], parsers[name])
    atheris.Fuzz()


if __name__ == "__main__":
    main()
