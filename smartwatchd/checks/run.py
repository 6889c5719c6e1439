"""Runs every check. A check is a module of this folder that has a function called `check`."""

import functools
import importlib
import pkgutil
from collections.abc import Callable, Iterable

from smartwatchd import checks
from smartwatchd.checks.inputs import CheckInput
from smartwatchd.model.topic import CheckResult

Check = Callable[[CheckInput], Iterable[CheckResult]]


def run_checks(given: CheckInput) -> list[CheckResult]:
    return [result for check in _checks() for result in check(given)]


@functools.cache
def _checks() -> list[Check]:
    names = (module.name for module in pkgutil.iter_modules(checks.__path__))
    modules = (importlib.import_module(f"{checks.__name__}.{name}") for name in names)
    return [module.check for module in modules if hasattr(module, "check")]
