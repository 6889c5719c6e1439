"""One module for each source of trouble, and the stages that lead from their results to verdicts.

Everything here is a pure function: it has no clock and does no I/O.
"""
