"""The chance that a damaged drive fails within 30 days: the outlook's regression, without its bands."""

import numpy as np

from smartwatchd.detect.history import History
from smartwatchd.detect.outlook import Floats, Mask, describe_today, risk
from smartwatchd.detect.outlook_model import FEATURES, Bands, OutlookModel

# For a baseline of an earlier release that has no outlook. They are judgement.
_STILL, _GROWING = 0.01, 0.1
_MOST = 0.8  # a drive's own verdict of failure says more than any counter


def risk_of_damage(history: History, model: OutlookModel | None) -> float:
    """It is measured on ATA hard drives. SCSI drives and flash borrow it, for want of data."""
    features, watched = describe_today(history)
    if model is None:
        return _GROWING if features[0, FEATURES.index("grew")] else _STILL
    return float(risks(features, watched, model)[0])


def risks(features: Floats, watched: Mask, model: OutlookModel) -> Floats:
    chances = np.where(watched, _chances(features, model.watched), _chances(features, model.first_sight))
    return np.asarray(chances.clip(1e-5, _MOST).round(5))


def _chances(features: Floats, bands: Bands) -> Floats:
    """A baseline keeps no intercept, but at each edge the odds lie between those of the two bands."""
    rates = np.clip(bands.rates, 1e-9, 1 - 1e-9)
    odds = np.log(rates / (1 - rates))
    if not bands.edges:
        return np.full(len(features), rates[0])
    intercept = np.mean((odds[:-1] + odds[1:]) / 2 - bands.edges)
    return np.asarray((1 + np.tanh((risk(features, bands.weights) + intercept) / 2)) / 2)
