"""The names of the tests' statistics. They are public: they appear in JSON and in metrics."""

RANK_SUM = "rank_sum"
RANK_SUM_POLLS = "rank_sum_polls"
DAMAGE_DISTANCE = "mahalanobis_damage"
GROWTH_DISTANCE = "mahalanobis_growth"
# Wang's four estimators, on the polls of the last ten hours.
MEDIAN = "mahalanobis_median"
MAD = "mahalanobis_mad"
LOCATION = "mahalanobis_location"
SCALE = "mahalanobis_scale"
WINDOW_TESTS = (MEDIAN, MAD, LOCATION, SCALE)
