"""One thing that cannot work in settings that are valid."""

from typing import NamedTuple


class Problem(NamedTuple):
    key: str  # the setting, variable or file that it is about, such as "email.host"
    text: str
    advice: str

    def __str__(self) -> str:
        return f"{self.key}: {self.text}; {self.advice}"
