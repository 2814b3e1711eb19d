"""Small seas and networks for the tests of the correction."""

from dataclasses import replace

import numpy as np
from scipy import signal

from evcore.bias.kriging import Distances
from evcore.bias.network import Network
from evcore.bias.stations import RANK_SHARES, Station
from evcore.core.calendars import DAY, HOUR


def sea(years=3.0, seed=0, columns=None):
    times = np.arange(0, years * 365.25 * DAY, 3 * HOUR).astype(np.int64)
    noise = np.random.default_rng(seed).normal(size=(times.size, columns or 1))
    values = np.exp(0.6 + 0.16 * signal.lfilter([1], [1, -0.92], noise, axis=0))
    return times, values if columns else values[:, 0]


def noisy(values, seed=0, size=0.08):
    return values * np.exp(size * np.random.default_rng([seed, 99]).normal(size=values.shape))


def quantiles(values):
    """Of a series, or of each column."""
    return np.atleast_2d(np.nanquantile(values, RANK_SHARES, axis=0).T)


def station(pairs, **options):
    return Station.of(pairs, quantiles(pairs.model)[0], (0, 0), **options)


def along_a_line(places_km, stations_km):
    straight = np.abs(np.subtract.outer(places_km, stations_km)).astype(float)
    return Distances(straight, np.zeros(straight.shape))


def corrected(stations, stations_km, values, places_km, radius_km=None):
    """The correction of places on a line in open water, which share `values` or have a column each."""
    stations = [replace(each, instrument=number) for number, each in enumerate(stations)]
    network = Network.of(stations, along_a_line(stations_km, stations_km), radius_km)
    own = np.broadcast_to(quantiles(values), (len(places_km), RANK_SHARES.size))
    return network.correction(own, along_a_line(places_km, stations_km))
