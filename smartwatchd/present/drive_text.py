"""Prints the parts that `show` and `report` have in common."""

from collections.abc import Iterable

from smartwatchd.present import drive as words
from smartwatchd.present.summary import View
from smartwatchd.present.terminal import print_wrapped_table, say, say_wrapped

LABEL_WIDTH = 16


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    for label, fact in facts:
        if fact:
            say_wrapped(fact, label.ljust(LABEL_WIDTH), " " * LABEL_WIDTH)


def print_section(table: words.Table) -> None:
    if table.rows:
        print()
        print_wrapped_table([title.upper() for title in table.header], table.rows)


def print_tables(drive: View) -> None:
    """The attributes, the self-tests, and the errors that the drive and the host have logged."""
    table = words.attributes(drive)
    if table.rows and words.when_read(drive):
        print()
        say(f"{words.table_title(drive)}:")
    print_section(table)
    if "Score" in table.header:
        print(words.SCORE_KEY)
    print_section(words.selftests(drive))
    print_section(words.errors(drive))
    print_section(words.host_errors(drive))
