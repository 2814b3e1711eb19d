"""The models written out slowly with scipy, sharing no code with evcore."""

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.stats import chi2, genextreme, genpareto

DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
SHARE = DAYS / DAYS.sum()
MIDDLE = np.cumsum(SHARE) - SHARE / 2


def fourier(coefficients):
    """A constant, then cosine and sine of each order, at the middles of the months."""
    series = np.full(12, coefficients[0])
    for order, (cosine, sine) in enumerate(np.reshape(coefficients[1:], (-1, 2)), start=1):
        series += cosine * np.cos(2 * np.pi * order * MIDDLE) + sine * np.sin(2 * np.pi * order * MIDDLE)
    return series


def gradient(function, point, step=1e-5):
    moves = step * np.eye(len(point))
    return np.array([(function(point + move) - function(point - move)) / (2 * step) for move in moves])


def hessian(function, point, step=1e-4):
    return gradient(lambda inner: gradient(function, inner, step), point, step)


class PlainModel:
    """Subclasses give `start`, `nll` and `intensity`, which is -ln P(annual maximum <= level)."""

    bounds = None

    def cost(self, theta):
        return min(self.nll(theta), 1e6)

    def fit(self):
        options = {"ftol": 1e-13, "maxiter": 500}
        return minimize(self.cost, self.start, method="SLSQP", bounds=self.bounds, options=options).x

    def level(self, theta, period):
        return brentq(lambda x: self.intensity(theta, x) + np.log1p(-1 / period), 0, 1e3, xtol=1e-13)

    def level_error(self, theta, period):
        slope = gradient(lambda point: self.level(point, period), theta)
        return np.sqrt(slope @ np.linalg.solve(hessian(self.nll, theta), slope))

    def confidence_at(self, theta, period, level):
        """The confidence of the profile interval that ends at `level`."""

        def miss(point):
            return np.log(np.clip(self.intensity(point, level), 1e-300, 1e300) / -np.log1p(-1 / period))

        result = minimize(
            self.cost,
            theta,
            method="SLSQP",
            bounds=self.bounds,
            constraints={"type": "eq", "fun": miss},
            options={"ftol": 1e-8, "maxiter": 300},
        )
        assert abs(miss(result.x)) < 1e-6
        return chi2.cdf(2 * (result.fun - self.nll(theta)), 1)


class Maxima(PlainModel):
    """Maxima as (year, season). Subclasses give the seasons' `parameters`: location, scale and shape."""

    def nll(self, theta):
        location, scale, shape = self.parameters(theta)
        with np.errstate(over="ignore"):
            return -np.nansum(genextreme.logpdf(self.maxima, -shape, location, scale))

    def intensity(self, theta, level):
        location, scale, shape = self.parameters(theta)
        seen = np.isfinite(self.maxima).any(axis=0)
        with np.errstate(over="ignore"):
            return -genextreme.logcdf(level, -shape, location, scale)[seen].sum()


class MonthlyGumbel(Maxima):
    def __init__(self, maxima):
        self.maxima = maxima
        self.start = np.append(np.nanmean(maxima, axis=0), np.log(np.nanstd(maxima, axis=0)))

    def parameters(self, theta):
        return theta[:12], np.exp(theta[12:]), 0.0


class HarmonicGev(Maxima):
    def __init__(self, maxima, order):
        self.maxima = maxima
        waves = [0.0] * 2 * order
        self.start = np.array([np.nanmean(maxima), *waves, np.log(np.nanstd(maxima)), *waves, 0.0])
        self.bounds = [(None, None)] * (self.start.size - 1) + [(-0.5, 0.5)]

    def parameters(self, theta):
        location, log_scale = np.split(theta[:-1], 2)
        return fourier(location), np.exp(fourier(log_scale)), theta[-1]


class Storms(PlainModel):
    """Poisson storms with GPD peaks. Order 0 is stationary."""

    def __init__(self, peaks, months, threshold, years, order, prior_sd):
        self.peaks, self.months, self.threshold, self.years = peaks, months, threshold, years
        self.split, self.prior_sd = 1 + 2 * order, prior_sd
        self.start = np.zeros(2 * self.split + 1)
        self.bounds = [(None, None)] * (self.start.size - 1) + [(-0.5, 0.5)]

    def parameters(self, theta):
        return np.exp(fourier(theta[: self.split])), np.exp(fourier(theta[self.split : -1])), theta[-1]

    def nll(self, theta):
        scale, rate, shape = self.parameters(theta)
        sizes = genpareto.logpdf(self.peaks, shape, self.threshold, scale[self.months]).sum()
        dates = np.log(rate[self.months]).sum() - self.years * SHARE @ rate
        return (shape / self.prior_sd) ** 2 / 2 - sizes - dates

    def intensity(self, theta, level):
        scale, rate, shape = self.parameters(theta)
        return (SHARE * rate) @ genpareto.sf(level, shape, self.threshold, scale)
