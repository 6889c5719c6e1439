"""The methods to compare. Each is one module here, named for it, with a function `fit` that is a Method.

`fit` learns from the training drives, and returns a function that scores any drives: one row a sample and
one column a test, higher when worse, from that sample and its drive's earlier ones alone. The tests are
OR-ed, and their limits are set for it.
"""

import importlib
import pkgutil
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from smartwatchd.study.papers.cohort import Cohort, Floats

Scorer: TypeAlias = Callable[[Cohort], Floats]
Method: TypeAlias = Callable[[Cohort, np.random.Generator], Scorer]


def names() -> list[str]:
    modules = pkgutil.iter_modules(__path__)
    return sorted(module.name.replace("_", "-") for module in modules if not module.name.startswith("_"))


def load(name: str) -> Method:
    method: Method = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").fit
    return method
