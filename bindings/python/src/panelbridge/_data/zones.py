"""The time between dates, by the wall clock: local midnights are whole days apart, also across daylight saving."""

import datetime

import numpy as np

from .._errors import PanelDataError
from .._native.job import Array
from .column import MICROSECONDS_IN_DAY, Column

MICROSECOND = datetime.timedelta(microseconds=1)
EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
# Daylight saving moves a clock by at most this. Clocks that are further apart are in different places.
LARGEST_SHIFT = datetime.timedelta(hours=1) / MICROSECOND
# Python can convert only the dates of the years 1 to 9999.
EARLIEST = (datetime.datetime(2, 1, 1, tzinfo=datetime.timezone.utc) - EPOCH) / MICROSECOND
LATEST = (datetime.datetime(9999, 1, 1, tzinfo=datetime.timezone.utc) - EPOCH) / MICROSECOND


def shared_zone(visits: Column, origin: Column) -> datetime.tzinfo | None:
    """The visits' zone, unless the entries are all at one time of day, as dates are, only in the origin's."""
    if visits.zone is None or origin.zone is None:
        return visits.zone
    if _is_one_time_of_day(origin.values) and not _is_one_time_of_day(_wall_clock(origin, visits.zone)):
        return origin.zone
    return visits.zone


def days_between(origin: Column, dates: Column, zone: datetime.tzinfo | None) -> Array:
    """Without a shared zone, as in a column of mixed offsets from UTC, each date is read on its own clock."""
    if origin.offsets is None and dates.offsets is None:
        return np.asarray((dates.values - origin.values) / MICROSECONDS_IN_DAY)
    if origin.offsets is None or dates.offsets is None:
        raise PanelDataError(f"{dates.name!r} and the origin {origin.name!r} must both have a time zone, or neither.")
    if zone is not None:
        return np.asarray((_wall_clock(dates, zone) - _wall_clock(origin, zone)) / MICROSECONDS_IN_DAY)
    shifts = dates.offsets - origin.offsets
    travelled = np.where(np.abs(shifts) > LARGEST_SHIFT, shifts, 0)
    return np.asarray((dates.values - origin.values - travelled) / MICROSECONDS_IN_DAY)


def _is_one_time_of_day(wall_clock: Array) -> bool:
    return len(np.unique(wall_clock[~np.isnan(wall_clock)] % MICROSECONDS_IN_DAY)) == 1


def _wall_clock(dates: Column, zone: datetime.tzinfo) -> Array:
    if str(dates.zone) == str(zone):
        return dates.values
    instants = dates.values - dates.offsets
    distinct, positions = np.unique(np.clip(np.nan_to_num(instants), EARLIEST, LATEST), return_inverse=True)
    local = [(EPOCH + int(instant) * MICROSECOND).astimezone(zone) for instant in distinct]
    offsets = np.array([(date.utcoffset() or datetime.timedelta()) / MICROSECOND for date in local])
    return np.asarray(instants + offsets[positions])
