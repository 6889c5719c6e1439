import pytest

from smartwatchd.detect.makes import Make, make_of, named_as_flash

MODELS = {
    Make.SEAGATE: [
        "ST4000DM000",
        "ST4000DM000-1F2168",
        "ST12000NM0007",
        "ST16000NM001G-2KK103",
        "ST4000DM000_1F2168",
        "st8000vn004",
    ],
    Make.OLD_SEAGATE: ["ST31500541AS", "ST9500325AS"],
    Make.OTHER: [
        "",
        "MB4000GCWDC",
        "TOSHIBA MG07ACA14TA",
        "WDC WD30EFRX",
        "SEAGATE ST4000NM0023",
        "ST4000NM0033-9ZM170",
        "ST500LM012 HN-M500MBB",
        "ST500LM012_HN_M500MBB",
        "MAXTOR STM3250310AS",
        "OOS14000G",
    ],
}


@pytest.mark.parametrize(("make", "model"), [(make, model) for make in MODELS for model in MODELS[make]])
def test_only_a_drive_known_to_count_in_eights_is_judged_so(make, model):
    assert make_of(model) is make
    assert not named_as_flash(model)


@pytest.mark.parametrize(
    "model",
    [
        "CT250MX500SSD1",
        "DELLBOSS VD",
        "Micron 5300 MTFDDAK480TDS",
        "MTFDDAV240TCB",
        "Seagate BarraCuda 120 SSD ZA250CM10003",
        "Seagate IronWolf ZA250NM10002",
        "Seagate SSD",
        "SSDSCKKB240GZR",
        "WD Blue SA510 2.5 250GB",
        "WDC WDS250G2B0A",
    ],
)
def test_the_ssds_in_backblazes_files_are_known_by_name(model):
    assert named_as_flash(model)
