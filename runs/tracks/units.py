"""From a file's own numbers to seconds and lengths."""

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError

SECONDS = {"s": 1.0, "cs": 0.01, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
SECONDS |= {"min": 60.0, "h": 3600.0, "days": 86_400.0}
METRES = {"m": 1.0, "cm": 0.01, "mm": 1e-3, "um": 1e-6, "km": 1e3, "ft": 0.3048}

# Steps shorter than these many seconds are unusual.
_FASTEST_GPS, _FASTEST_CAMERA = 0.015, 0.002
# Our time, in days since 1900, since the year 0, or in the Julian period, lies within these.
_DAYS = 2e4, 3e6

# The WGS 84 ellipsoid: its equatorial radius, and its eccentricity squared.
_RADIUS, _SQUASH = 6_378_137.0, 6.69437999014e-3


def refuse_if_degrees(positions: Reals) -> None:
    """A small patch far from the origin, within the bounds of the globe, is likely on it."""
    flat = positions[:, :2]
    extent, distance = np.ptp(flat, axis=0).max(), np.abs(flat).min(axis=0)
    if extent < 1 and max(5, 20 * extent) < distance.max() <= 180 and distance.min() <= 90:
        raise InputError(
            "These positions look like longitude and latitude. If they are, name them lon and lat "
            "in --columns, and they are projected. If not, give --length-unit."
        )


def refuse_if_days(times: Reals, step: float, is_on_globe: bool) -> None:
    """Spreadsheets and MATLAB save a moment as a number of days."""
    is_too_fast = step < (_FASTEST_GPS if is_on_globe else _FASTEST_CAMERA)
    is_a_second = abs(step * SECONDS["days"] - 1) < 0.02
    if is_too_fast and (is_on_globe or is_a_second or _DAYS[0] < times.min() < _DAYS[1]):
        raise InputError(
            f"As seconds, these times would make {1 / step:,.0f} frames a second. If they count "
            "days, as a spreadsheet's do, give --time-unit days; or else --time-unit s."
        )


def projected(positions: Reals) -> Reals:
    """Metres east and north, on the plane that touches the Earth at the tracks' middle."""
    if np.abs(positions[:, 1]).max() > 90 or np.abs(positions[:, 0]).max() > 360:
        raise InputError("A latitude is beyond 90° or a longitude beyond 360°. Check --columns.")
    lon, lat = np.radians(positions[:, :2]).T
    lon = lon - np.angle(np.exp(1j * lon).sum())
    middle = np.median(lat)
    normal = _RADIUS / np.sqrt(1 - _SQUASH * np.sin(lat) ** 2)
    out, east = normal * np.cos(lat) * np.cos(lon), normal * np.cos(lat) * np.sin(lon)
    north = normal * (1 - _SQUASH) * np.sin(lat) * np.cos(middle) - out * np.sin(middle)
    north -= np.median(north)
    if np.hypot(east, north).max() > 5e5:
        raise InputError(
            "These tracks reach over 500 km from their middle, too far for one flat map. Take a "
            "part with --start and --stop, or remove false fixes."
        )
    return np.column_stack([east, north, positions[:, 2:]])
