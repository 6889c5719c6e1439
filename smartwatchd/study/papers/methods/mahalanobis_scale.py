"""The half of Wang's OR rule that sees the distances scatter."""

from functools import partial

from smartwatchd.study.papers.methods import mahalanobis

fit = partial(mahalanobis.fit, names=("mad", "scale"))
