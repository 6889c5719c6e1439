"""Reads and writes baseline files."""

import json
import re
from pathlib import Path

from smartwatchd.config.file import read_named
from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.baseline_json import from_json, to_json
from smartwatchd.model.errors import UserError
from smartwatchd.present.decoding import decode

SHIPPED = Path(__file__).parents[1] / "baseline.json"
_MOST_BYTES = 1 << 20


def load_baseline(path: Path | None) -> Baseline:
    """None is the shipped one."""
    try:
        data = read_named(path, _MOST_BYTES + 1) if path else SHIPPED.read_bytes()
        if len(data) > _MOST_BYTES:
            raise ValueError("it is over 1 MiB")
        return from_json(json.loads(decode(data)))
    except OSError as error:
        raise UserError(f"cannot read the baseline {path or SHIPPED}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        cause = f"it is not JSON ({error})" if isinstance(error, json.JSONDecodeError) else error
        raise UserError(
            f"cannot use the baseline {path or SHIPPED}: {cause}; smartwatchctl calibrate makes one"
        ) from error


def baseline_text(baseline: Baseline) -> str:
    """JSON in which a list of numbers keeps to one line."""
    text = json.dumps(to_json(baseline), indent=1, allow_nan=False)
    return re.sub(r"\[[-\d\s.,e+]+\]", lambda numbers: json.dumps(json.loads(numbers[0])), text) + "\n"
