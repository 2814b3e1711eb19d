"""The tails of storm peaks on a table of nodes: each node's likelihood, and levels over all of them.

Peaks are given as h = ln(1 + excess), in a unit that makes the threshold about 1. An ordinary storm passes h
with probability exp(-inverse_scale g(h)), where g(h) = (exp(k h) - 1) / k: a Weibull tail of power k. A
bounded tail is such a one seen through the limiter x / (1 + (x / end)^sharpness)^(1 / sharpness). A second
population has a Weibull tail of its own. The inverse scale is fitted at each node; the rest is the node's.
"""

import math
from typing import NamedTuple

import numpy as np

from evcore.core.arrays import Floats
from evcore.kernels.compiler import helper, inlined, kernel, summing
from evcore.kernels.elementary import exp, log

_GROUP_SHARE = 0.2  # of the peaks above it, that a group may hold
_MAX_SECOND_SHARE = 0.7  # of the storms
_MIN_WEIGHT = 3e-5  # of a node that counts
_LEVEL_STEPS = 5
_LANES = 8  # loops over a multiple of this leave nothing to do one at a time


class Nodes(NamedTuple):
    """Each array is (node,)."""

    power: Floats
    gap: Floats  # from the highest peak's h to the end's; 0 where there is no end
    sharpness: Floats
    second_rate: Floats  # storms a year; 0 for one population
    second_scale: Floats  # 1 / its inverse scale
    second_power: float


class Spreads(NamedTuple):
    """What a node leaves open, besides the inverse scale and the storm rate."""

    second_rate_variance: float  # of its logarithm, as the next
    second_scale_variance: float
    share_of_level: float  # standard deviations of the error of any model
    share_of_excess: float


@inlined
def _stretched(log_excess: float, power: float) -> float:
    return (exp(power * log_excess) - 1) / power


@inlined
def _unstretched(stretched: float, power: float) -> float:
    return log(1 + power * stretched) / power


@inlined
def _squeeze(log_excess: float, end: float, sharpness: float) -> float:
    """-ln of the limiter's slope. Over the sharpness, it is also what the limiter took from h."""
    return -log(max(1 - exp(sharpness * (log_excess - end)), 1e-12))


@helper
def _group(log_excess: Floats, weight: Floats, means: Floats, weights: Floats) -> int:
    """Falling peaks as a few dozen groups, single at the top. Returns their number, with any empty ones."""
    count = start = 0
    while start < log_excess.size and log_excess[start] > 0:
        end = min(start + 1 + int(_GROUP_SHARE * start), log_excess.size)
        total = moment = 0.0
        while start < end and log_excess[start] > 0:
            total, moment = total + weight[start], moment + weight[start] * exp(log_excess[start])
            start += 1
        means[count], weights[count] = log(moment / total), total
        count += 1
    while count % _LANES:
        means[count], weights[count] = means[count - 1], 0.0
        count += 1
    return count


@summing
def _one_population(h: Floats, w: Floats, power: float, end: float, sharpness: float) -> tuple[float, float]:
    """The sums of g and of the logarithm of its slope."""
    total = log_slopes = 0.0
    start = _squeeze(0.0, end, sharpness) / sharpness
    for i in range(w.size):
        squeeze = _squeeze(h[i], end, sharpness)
        unlimited = h[i] + squeeze / sharpness - start
        total += w[i] * _stretched(unlimited, power)
        log_slopes += w[i] * (power * unlimited + squeeze)
    return total, log_slopes


@summing
def _two_populations(g: Floats, odds: Floats, w: Floats, inverse_scale: float) -> tuple[float, float, float]:
    """The log-likelihood without its constant, and its slope and information in ln inverse scale."""
    value = slope = information = 0.0
    for i in range(w.size):
        ordinary = inverse_scale * exp(-inverse_scale * g[i])
        share, score = ordinary / (ordinary + odds[i]), 1 - inverse_scale * g[i]
        value += w[i] * log(ordinary + odds[i])
        slope += w[i] * share * score
        information += w[i] * share * (1 - score - (1 - share) * score**2)
    return value, slope, information


@kernel
def fit_nodes(
    nodes: Nodes, log_excess: Floats, weight: Floats, rate: Floats
) -> tuple[Floats, Floats, Floats]:
    """The best inverse scale, the variance of its logarithm, and the log-likelihood, each as (cell, node).

    `log_excess` (cell, storm) falls along each row, padded with NaN. `rate` is of all storms, in a year.
    """
    shape = (log_excess.shape[0], nodes.power.size)
    inverse_scales, variances, likelihoods = np.empty(shape), np.empty(shape), np.empty(shape)
    work = np.empty((5, log_excess.shape[1] + _LANES))
    for c in range(shape[0]):
        n = _group(log_excess[c], weight[c], work[0], work[1])
        h, w, g, density, odds = work[0, :n], work[1, :n], work[2, :n], work[3, :n], work[4, :n]
        count = log_slopes = inverse_scale = 0.0
        for i in range(n):
            count += w[i]
        for j in range(shape[1]):
            power, scale = nodes.power[j], nodes.second_scale[j]
            # Nodes that differ only in the second rate follow each other, and start from the one before.
            if nodes.second_rate[j] == 0 or power != nodes.power[j - 1] or scale != nodes.second_scale[j - 1]:
                end = h[0] + nodes.gap[j] if nodes.gap[j] > 0 else 1e3
                total, log_slopes = _one_population(h, w, power, end, nodes.sharpness[j])
                inverse_scale = count / total
                if nodes.second_rate[j] == 0:
                    inverse_scales[c, j], variances[c, j] = inverse_scale, 1 / count
                    likelihoods[c, j] = count * (log(inverse_scale) - 1) + log_slopes
                    continue
                for i in range(n):
                    g[i] = _stretched(h[i], power)
                    hazard = _stretched(h[i], nodes.second_power) / scale
                    density[i] = exp((nodes.second_power - power) * h[i] - hazard) / scale
            share = min(nodes.second_rate[j] / rate[c], _MAX_SECOND_SHARE)
            for i in range(n):
                odds[i] = density[i] * share / (1 - share)
            value = slope = step = information = 0.0
            for _ in range(30):
                value, slope, information = _two_populations(g, odds, w, inverse_scale)
                information = max(information, 0.1 * count)
                step = min(max(slope / information, -0.5), 0.5)
                inverse_scale *= exp(step)
                if abs(step) < 0.03:
                    break
            inverse_scales[c, j], variances[c, j] = inverse_scale, 1 / information
            likelihoods[c, j] = value + slope * step / 2 + count * log(1 - share) + log_slopes
    return inverse_scales, variances, likelihoods


# The rows of a cell's table of the nodes that count: those of one population first.
_WEIGHT, _POWER, _END, _SHARPNESS, _INVERSE_SCALE, _VARIANCE, _SHARE, _SCALE = range(8)


@helper
def _select(
    nodes: Nodes,
    posterior: Floats,
    inverse_scale: Floats,
    variance: Floats,
    top: float,
    rate: float,
    table: Floats,
) -> tuple[int, int]:
    """Fill in a cell's table. Returns the number of its nodes of one population, and of all."""
    n_single = n = 0
    total = 0.0
    for j in range(posterior.size):
        if posterior[j] > _MIN_WEIGHT:
            table[_WEIGHT, n], table[_POWER, n] = posterior[j], nodes.power[j]
            table[_END, n] = top + nodes.gap[j] if nodes.gap[j] > 0 else 1e3
            table[_SHARPNESS, n], table[_SCALE, n] = nodes.sharpness[j], nodes.second_scale[j]
            table[_INVERSE_SCALE, n], table[_VARIANCE, n] = inverse_scale[j], variance[j]
            table[_SHARE, n] = min(nodes.second_rate[j] / rate, _MAX_SECOND_SHARE)
            n, n_single, total = n + 1, n_single + (nodes.second_rate[j] == 0), total + posterior[j]
    for j in range(n):
        table[_WEIGHT, j] /= total
    return n_single, n


@summing
def _single_levels(table: Floats, n: int, hazard: float, rate_variance: float, h: Floats, sd: Floats) -> None:
    powers, ends, sharpnesses = table[_POWER], table[_END], table[_SHARPNESS]
    inverse_scales, variances = table[_INVERSE_SCALE], table[_VARIANCE]
    for j in range(n):
        sharpness = sharpnesses[j]
        unlimited = _unstretched(hazard / inverse_scales[j], powers[j])
        unlimited += _squeeze(0.0, ends[j], sharpness) / sharpness
        squeeze = 1 + exp(sharpness * (unlimited - ends[j]))
        h[j] = unlimited - log(squeeze) / sharpness
        sd[j] = (
            math.sqrt(hazard**2 * variances[j] + rate_variance)
            / (inverse_scales[j] + powers[j] * hazard)
            / squeeze
        )


@summing
def _mixed_levels(
    table: Floats,
    span: tuple[int, int],
    hazard: float,
    rate_variance: float,
    second_power: float,
    spreads: Spreads,
    work: Floats,
) -> None:
    """By Newton steps from the higher of the two populations' own levels, a step for all nodes at a time."""
    first, end = span
    powers, inverse_scales, variances = (
        table[_POWER, first:end],
        table[_INVERSE_SCALE, first:end],
        table[_VARIANCE, first:end],
    )
    shares, scales = table[_SHARE, first:end], table[_SCALE, first:end]
    h, sd, second_parts = work[0, first:end], work[1, first:end], work[2, first:end]
    for j in range(h.size):
        h[j] = max(
            _unstretched(max(hazard + log(1 - shares[j]), 0.0) / inverse_scales[j], powers[j]),
            _unstretched(max(hazard + log(shares[j]), 0.0) * scales[j], second_power),
        )
    for _ in range(_LEVEL_STEPS):
        for j in range(h.size):
            own, other = (
                inverse_scales[j] * _stretched(h[j], powers[j]),
                _stretched(h[j], second_power) / scales[j],
            )
            second = shares[j] * exp(-other)
            total = (1 - shares[j]) * exp(-own) + second
            part = second / total
            slope = (1 - part) * (inverse_scales[j] + powers[j] * own) + part * (
                1 / scales[j] + second_power * other
            )
            h[j] += min((log(total) + hazard) / slope, 0.3)
            variance = rate_variance + ((1 - part) * own) ** 2 * variances[j]
            variance += part**2 * (spreads.second_rate_variance + other**2 * spreads.second_scale_variance)
            sd[j], second_parts[j] = math.sqrt(variance) / slope, part


@summing
def _normal_mixture(at: float, centres: Floats, deviations: Floats, weights: Floats) -> tuple[float, float]:
    """The probability under `at`, to 2e-7 (Abramowitz and Stegun 7.1.26), and the density there."""
    under = density = 0.0
    for j in range(weights.size):
        z = (at - centres[j]) / deviations[j]
        t, bell = 1 / (1 + 0.3275911 * math.sqrt(0.5) * abs(z)), exp(-z * z / 2)
        series = 0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429)))
        tail = t * series * bell / 2
        under += weights[j] * (1 - tail if z > 0 else tail)
        density += weights[j] * bell / deviations[j]
    return under, density / math.sqrt(2 * math.pi)


@helper
def _quantile(centres: Floats, deviations: Floats, weights: Floats, share: float) -> float:
    low, high, at = math.inf, -math.inf, 0.0
    for j in range(weights.size):
        low, high = min(low, centres[j] - 8 * deviations[j]), max(high, centres[j] + 8 * deviations[j])
        at += weights[j] * centres[j]
    for _ in range(60):
        under, density = _normal_mixture(at, centres, deviations, weights)
        step = (under - share) / density
        if abs(step) < 1e-5:
            return at - step
        low, high = (low, at) if step > 0 else (at, high)
        at = at - step if low < at - step < high else (low + high) / 2
    return at


@kernel
def log_excess_quantiles(
    nodes: Nodes,
    posterior: Floats,
    inverse_scale: Floats,
    variance: Floats,
    top: Floats,
    rate: Floats,
    rate_variance: Floats,
    spreads: Spreads,
    hazards: Floats,
    shares: Floats,
) -> tuple[Floats, Floats]:
    """Posterior quantiles (cell, k, share) of the h that one storm in exp(hazards (cell, k)) passes.

    Given a node, h is taken as normal. Also gives the mean part (cell, k) of those storms that is of the
    second population.
    """
    quantiles = np.full((hazards.shape[0], hazards.shape[1], shares.size), np.nan)
    second_parts = np.zeros(hazards.shape)
    table, work = np.empty((8, posterior.shape[1])), np.empty((3, posterior.shape[1]))
    for c in range(hazards.shape[0]):
        n_single, n = _select(nodes, posterior[c], inverse_scale[c], variance[c], top[c], rate[c], table)
        h, sd, weights = work[0, :n], work[1, :n], table[_WEIGHT, :n]
        for k in range(hazards.shape[1] if n else 0):
            _single_levels(table, n_single, hazards[c, k], rate_variance[c], h, sd)
            _mixed_levels(
                table, (n_single, n), hazards[c, k], rate_variance[c], nodes.second_power, spreads, work
            )
            for j in range(n):
                sd[j] = math.sqrt(
                    sd[j] ** 2 + (spreads.share_of_level + spreads.share_of_excess * (1 - exp(-h[j]))) ** 2
                )
            for j in range(n_single, n):
                second_parts[c, k] += weights[j] * work[2, j]
            for q in range(shares.size):
                quantiles[c, k, q] = _quantile(h, sd, weights, shares[q])
    return quantiles, second_parts


@summing
def _predicted(
    table: Floats, n_single: int, n: int, second_power: float, log_excess: float
) -> tuple[float, float]:
    weights, powers, ends, sharpnesses = table[_WEIGHT], table[_POWER], table[_END], table[_SHARPNESS]
    inverse_scales, shares, scales = table[_INVERSE_SCALE], table[_SHARE], table[_SCALE]
    survival = second = 0.0
    for j in range(n_single):
        taken = _squeeze(log_excess, ends[j], sharpnesses[j]) - _squeeze(0.0, ends[j], sharpnesses[j])
        passing = exp(-inverse_scales[j] * _stretched(log_excess + taken / sharpnesses[j], powers[j]))
        survival += weights[j] * passing if log_excess < ends[j] else 0.0
    stretched = _stretched(log_excess, second_power)
    for j in range(np.uint64(n_single), np.uint64(n)):
        hazard = inverse_scales[j] * _stretched(log_excess, powers[j])
        own, other = (1 - shares[j]) * exp(-hazard), shares[j] * exp(-stretched / scales[j])
        survival += weights[j] * (own + other)
        other *= (1 + second_power * stretched) / scales[j]
        second += weights[j] * other / (other + own * (inverse_scales[j] + powers[j] * hazard))
    return survival, second


@kernel
def predict(
    nodes: Nodes, posterior: Floats, inverse_scale: Floats, top: Floats, rate: Floats, log_excesses: Floats
) -> tuple[Floats, Floats]:
    """The mean chances that a storm passes each h (cell, k), and that one there is of the second kind."""
    survival, second = np.full(log_excesses.shape, np.nan), np.zeros(log_excesses.shape)
    table = np.empty((8, posterior.shape[1]))
    for c in range(log_excesses.shape[0]):
        n_single, n = _select(nodes, posterior[c], inverse_scale[c], inverse_scale[c], top[c], rate[c], table)
        for k in range(log_excesses.shape[1] if n else 0):
            survival[c, k], second[c, k] = _predicted(
                table, n_single, n, nodes.second_power, log_excesses[c, k]
            )
    return survival, second
