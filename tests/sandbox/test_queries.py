import pytest

from chalicelib.store import table
from chalicelib.store.items.system import Latch

KEYS = ["a", "a#1", "a#2", "a#é", "ab", "b", "b#1", "c", "🐄"]


@pytest.mark.parametrize("descending", [False, True])
def test_the_emulators_quick_path_selects_what_dynamodb_would(emulated_world, descending):
    table.write_many(Latch(pk=pk, sk=sk) for pk in ("here", "elsewhere") for sk in KEYS)
    for prefix, between, expected in [
        ("", None, KEYS),
        ("a#", None, ["a#1", "a#2", "a#é"]),
        ("a#", ("2", "é"), ["a#2", "a#é"]),
        ("", ("ab", "b"), ["ab", "b", "b#1"]),
        ("", ("", "a"), KEYS[:5]),
    ]:
        found = table.query(
            Latch, "here", prefix, between=between, descending=descending, page_size=2
        )
        assert [item.sk for item in found] == sorted(expected, reverse=descending)


def test_it_counts_and_sorts_the_fleets_entries(emulated_world):
    keys = ["N#a\tz", "N#a b\ta", "N#ab\ta"]
    table.write_many(Latch(pk="here", sk=sk) for sk in (*keys, "O#a"))
    assert [item.sk for item in table.query(Latch, "here", "N#", page_size=1)] == keys
    assert sum(table.count_pages("here", "N#")) == len(keys)
