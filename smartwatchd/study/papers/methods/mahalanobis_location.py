"""The half of Wang's OR rule that sees the distances grow."""

from functools import partial

from smartwatchd.study.papers.methods import mahalanobis

fit = partial(mahalanobis.fit, names=("median", "location"))
