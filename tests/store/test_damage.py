"""One seed for each kind of damage. `python -m tests.support.damage 2000` runs many more."""

import pytest

from tests.support.damage import KINDS, Past, try_seed


@pytest.fixture(scope="module")
def past(tmp_path_factory):
    return Past(tmp_path_factory.mktemp("past"))


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_whatever_the_files_hold_it_starts_mails_blames_nobody_and_loses_nothing_in_silence(
    past, tmp_path, seed
):
    try_seed(past, tmp_path, seed)
