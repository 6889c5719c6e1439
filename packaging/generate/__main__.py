"""Writes the files that follow from the source into the package's /usr/share, given as the argument."""

import os
import sys
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import completions
import manual
from commands import programs


def files() -> dict[str, str]:
    date = datetime.fromtimestamp(int(os.environ["SOURCE_DATE_EPOCH"]), UTC).date().isoformat()
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    study = project["dependencies"] + project["optional-dependencies"]["study"]
    texts = {"smartwatchd/study-requirements.txt": "\n".join(study) + "\n"}
    pages = {"smartwatchd.toml": manual.settings_page(Path("etc/smartwatchd.toml"), date)}
    for program in programs():
        pages[program.name] = manual.program_page(program, date)
        texts[f"bash-completion/completions/{program.name}"] = completions.bash(program)
        texts[f"zsh/vendor-completions/_{program.name}"] = completions.zsh(program)
        texts[f"fish/vendor_completions.d/{program.name}.fish"] = completions.fish(program)
    for name, section in manual.SECTIONS.items():
        texts[f"man/man{section}/{name}.{section}"] = pages[name]
    return texts


for name, text in files().items():
    path = Path(sys.argv[1], name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
