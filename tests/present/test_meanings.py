"""Whether a row of a drive's table matters."""

import pytest

from smartwatchd.model.report import TableRow
from smartwatchd.model.verdict import Cause
from smartwatchd.present.meanings import meaning


@pytest.mark.parametrize(
    ("row", "causes", "concern", "words"),
    [
        (TableRow("Current_Pending_Sector", "8", 8, "pending"), (), "matters", "yes: unreadable"),
        (TableRow("Current_Pending_Sector", "0", 0, "pending"), (), "fine", "no unreadable"),
        (TableRow("Current_Pending_Sector", "?", None, "pending"), (), "info", "above zero"),
        (TableRow("Raw_Read_Error_Rate", "", 10**8, "smart_1_raw"), (), "info", "if score falls"),
        (TableRow("Raw_Read_Error_Rate", "", 0, "smart_1_raw", failing=True), (), "failing", "failing now"),
        (TableRow("UDMA_CRC_Error_Count", "", 9, "link_errors"), (), "info", "cable"),
        (TableRow("UDMA_CRC_Error_Count", "", 9, "link_errors"), (Cause.LINK,), "matters", "cable"),
        (TableRow("Helium_Level", "", 80), (Cause.HELIUM,), "matters", "helium"),
        (TableRow("Lifetime_Writes_GiB", "", 80), (Cause.WEAR,), "info", "work done"),
        (TableRow("Available spare threshold", "", 10), (Cause.SPARE,), "info", "limit"),
        (TableRow("Read uncorrected errors", "2", 2), (), "matters", "lost data"),
        (TableRow("Unknown_Attribute", "", 5), (), "info", "undocumented"),
    ],
)
def test_a_row_is_explained_in_step_with_the_verdict(row, causes, concern, words):
    found, line = meaning(row, None, causes)
    assert (found, words in line) == (concern, True)


def test_growth_is_named():
    row = TableRow("Reallocated_Sector_Ct", "8", 8, "reallocated")
    assert ["growing" in meaning(row, change, ())[1] for change in (None, 0, 8)] == [False, False, True]
