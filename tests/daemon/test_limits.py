from simulator.reports import ata
from smartwatchd.config.schema import Drive, Limits
from smartwatchd.model.verdict import Level
from tests.support.rig import Rig


def test_the_hosts_temperature_limit_holds_for_each_drive_whose_entry_sets_none(tmp_path):
    entries = (
        Drive(serial="NAMED", name="bay-1"),
        Drive(serial="HIGHER", max_temperature=50),
        Drive(serial="OWN", max_temperature="own"),
    )
    with Rig(tmp_path, limits=Limits(max_temperature=45), drive=entries) as rig:
        for number, serial in enumerate(("PLAIN", "NAMED", "HIGHER", "OWN")):
            rig.drives[f"/dev/sim{number}"] = ata(serial, temperature=48)
        rig.poll(4)
        assert {one.serial for one in rig.states() if one.level is Level.WARNING} == {"PLAIN", "NAMED"}
