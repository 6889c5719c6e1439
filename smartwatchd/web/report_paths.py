"""Looks up dotted paths in smartctl's JSON. It is whatever the program printed, so no shape is trusted."""

import math


def value_at(node: object, path: str) -> object:
    for key in path.split("."):
        node = node.get(key) if isinstance(node, dict) else None
    return node


def rows_at(node: object, path: str) -> list[object]:
    found = value_at(node, path)
    return found if isinstance(found, list) else []


def keys_at(node: object, path: str) -> list[str]:
    found = value_at(node, path)
    return list(found) if isinstance(found, dict) else []


def text_at(node: object, path: str) -> str:
    found = value_at(node, path)
    return str(found).strip() if isinstance(found, (str, int)) else ""


def dotted_at(node: object, path: str) -> str:
    found = value_at(node, path)
    return ".".join(map(str, found)) if isinstance(found, list) else ""


def number_at(node: object, path: str, unit: float = 1) -> float | None:
    found = value_at(node, path)
    try:
        value = float(found) * unit if isinstance(found, (int, float, str)) else math.nan
    except (ValueError, OverflowError):
        return None
    return value if math.isfinite(value) else None
