"""Writes the commented example of the settings from the schema: python -m smartwatchd.config.example"""

import dataclasses
import json
import textwrap
from collections.abc import Iterator
from typing import Any

from smartwatchd.config.schema import Settings

_PREAMBLE = """\
## The settings of smartwatchd, in TOML. Each value shown is the default, unless it is called an example.
## To change one, remove the # before it. After a change:
##   smartwatchd --check-config && systemctl reload smartwatchd && smartwatchctl test-alert
"""


def example() -> str:
    return "\n".join([_PREAMBLE, *_lines(Settings)]).rstrip() + "\n"


def _lines(schema: Any) -> Iterator[str]:
    for field in dataclasses.fields(schema):
        rule = field.metadata
        if inner := rule.get("table") or rule.get("tables"):
            yield from _comment(inner.__doc__ + ("" if "table" in rule else " Repeat the entry for more."))
            yield f"[{field.name}]\n" if "table" in rule else f"#[[{field.name}]]\n"
            yield from _lines(inner)
        else:
            is_example = rule["example"] is not None
            yield from _comment(rule["about"] + (" For example:" if is_example else ""))
            yield f"#{field.name} = {json.dumps(rule['example' if is_example else 'default'])}\n"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="## ", subsequent_indent="## ")


if __name__ == "__main__":
    print(example(), end="")
