"""The real smartctl reports that lie beside the checkout."""

import csv
import tarfile

from tests.support import needs


def expected():
    """What an independent reader found in each report, by the report's name."""
    with needs.shared("captures/expected.csv").open(newline="") as table:
        return {row["file"]: row for row in csv.DictReader(table)}


def unpack_population(folder):
    """Writes the population's reports under `folder`, by the names that `expected` gives them."""
    (folder / "population").mkdir()
    with tarfile.open(needs.shared("captures/population.tar.xz"), "r|xz") as archive:
        for member in archive:
            if member.isfile():
                name = member.name.rpartition("/")[2]
                (folder / "population" / name).write_bytes(archive.extractfile(member).read())
