"""The rank-sum test of the one best attribute (Murray 2005)."""

from functools import partial

from smartwatchd.study.papers.methods import ranksum_or

fit = partial(ranksum_or.fit, tests=1)
