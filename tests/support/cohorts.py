"""Made-up fleets, in both layouts, in which one attribute foretells failure and the others are noise."""

from datetime import date, timedelta

import numpy as np

from smartwatchd.study.papers.cohort import Cohort


def cohort(series, failed):
    """From one array of samples a drive, with one column an attribute."""
    values = np.concatenate(series).astype(float)
    return Cohort(
        attributes=tuple(f"Servo{column}" for column in range(values.shape[1])),
        ids=np.arange(len(series)),
        failed=np.array(failed, dtype=bool),
        lengths=np.array([len(samples) for samples in series]),
        exposure=np.ones(len(series)),
        values=values,
        events=values,
        repeats=np.ones(len(values), dtype=int),
        counted=np.ones(len(values), dtype=bool),
    )


def noisy(drives=120, samples=40, attributes=6, seed=0):
    """Every other drive fails, and its Servo2 climbs first. Each drive has noise levels of its own."""
    random = np.random.default_rng(seed)
    failed = np.arange(drives) % 2 == 1
    series = []
    for fails in failed:
        rates = np.tile(random.uniform(1, 6, attributes), (samples, 1))
        rates[samples // 2 :, 2] += fails * np.linspace(5, 60, samples - samples // 2)
        series.append(random.poisson(rates))
    return cohort(series, failed)


def write_ucsd(path, drives):
    lines = [",".join(["serial", "Frame", "Hours", "Temp1", "FlyHeight5", *drives.attributes, "class"])]
    for owner, place, values in zip(drives.owners, drives.places, drives.values.astype(int), strict=True):
        failed = int(drives.failed[owner])
        cells = [1000 + owner, place, place * 2.5 + 900 * failed, 50 - 20 * failed, place, *values, failed]
        lines.append(",".join(map(str, cells)))
    path.write_text("\n".join(lines) + "\n")
    return str(path)


def write_backblaze(path, drives=90, days=120, seed=0):
    """Every third drive fails, most after attribute 197 grew. 5 is noise, 9 is age, and 187 comes late."""
    random = np.random.default_rng(seed)
    lines = ["date,serial_number,model,failure,smart_5_raw,smart_9_raw,smart_187_raw,smart_197_raw"]
    for drive in range(drives):
        fails, age, old_errors = drive % 3 == 0, random.integers(30_000), 4 * (drive % 7 == 0)
        noise = random.poisson(0.02 * (drive % 5 == 0), days).cumsum()
        pending = random.poisson(3.0 * (fails and drive % 4 > 0) * (np.arange(days) > days - 25)).cumsum()
        for day in range(days):
            if day in (0, days - 1) or random.random() > 0.03:
                failure = int(fails and day == days - 1)
                cells = [failure, noise[day], age + 24 * day, old_errors if day > 40 else "", pending[day]]
                lines.append(f"{date(2020, 1, 1) + timedelta(day)},S{drive:03},M,{','.join(map(str, cells))}")
    path.write_text("\n".join(lines) + "\n")
    return str(path)
