"""Simulated drives behind a stand-in smartctl, for the tests, the demo and the benchmarks."""
