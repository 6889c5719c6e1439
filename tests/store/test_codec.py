from dataclasses import make_dataclass

import pytest

from smartwatchd.store.codec import Codec

Old, Renamed = make_dataclass("Old", [("tally", int)]), make_dataclass("Renamed", [("errors", int)])


def test_renaming_a_field_leaves_the_stored_form_alone():
    stored, renamed = Codec({Old: "tally"}).dump(Old(3)), Codec({Renamed: "tally=errors"})
    assert (renamed.load(Renamed, stored), renamed.dump(Renamed(3))) == (Renamed(3), stored)


def test_a_field_without_a_key_is_refused_at_once():
    with pytest.raises(TypeError, match="disagree about errors, tally"):
        Codec({Renamed: "tally"})
