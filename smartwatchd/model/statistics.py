"""The names of the tests' statistics. They are public: they appear in JSON and in metrics."""

RANK_SUM = "rank_sum"
RANK_SUM_POLLS = "rank_sum_polls"
DAMAGE_DISTANCE = "mahalanobis_damage"
GROWTH_DISTANCE = "mahalanobis_growth"

# Release 1.0 had these too. For scripts each repeats its nearest successor; people need not see them.
SUCCESSORS = {
    "mahalanobis_median": DAMAGE_DISTANCE,
    "mahalanobis_mad": GROWTH_DISTANCE,
    "mahalanobis_location": DAMAGE_DISTANCE,
    "mahalanobis_scale": GROWTH_DISTANCE,
}
