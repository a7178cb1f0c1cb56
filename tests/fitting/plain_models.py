"""The models as plain loops, sharing no code with the fit."""

import math

import numpy as np


def residuals(series, fit):
    errors = []
    for t, value in enumerate(series):
        value -= sum(weight * series[t - lag] for lag, weight in enumerate(fit.ar, 1) if lag <= t)
        value -= sum(weight * errors[t - lag] for lag, weight in enumerate(fit.ma, 1) if lag <= t)
        errors.append(float(value))
    return errors


def next_variance(model, fit, errors, variances, before):
    t, total = len(variances), fit.omega
    for lag, alpha in enumerate(fit.alpha, 1):
        if lag > t:
            total += 0 if model == "egarch" else alpha * before
        elif model == "egarch":
            z = errors[t - lag] / math.sqrt(variances[t - lag])
            total += alpha * (abs(z) - math.sqrt(2 / math.pi)) + fit.gamma[lag - 1] * z
        else:
            gamma = fit.gamma[lag - 1] if model == "gjr" and errors[t - lag] < 0 else 0
            total += (alpha + gamma) * errors[t - lag] ** 2
    for lag, beta in enumerate(fit.beta, 1):
        past = variances[t - lag] if lag <= t else before
        total += beta * (math.log(past) if model == "egarch" else past)
    return math.exp(total) if model == "egarch" else total


def log_likelihood(series, model, fit):
    errors = residuals(series, fit)
    mean_square = sum(error**2 for error in errors) / len(errors)
    variances = [mean_square]
    while len(variances) < len(errors):
        variances.append(next_variance(model, fit, errors, variances, mean_square))
    return sum(log_density(error, variance, fit.nu) for error, variance in zip(errors, variances, strict=True))


def log_density(error, variance, nu):
    if nu is None:
        return -0.5 * (math.log(2 * math.pi * variance) + error**2 / variance)
    constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2) * variance)
    return constant - (nu + 1) / 2 * math.log1p(error**2 / (variance * (nu - 2)))


def simulate(model, truth, count, seed):
    rng, nu, warm_up = np.random.default_rng(seed), truth.nu, 200
    size = count + warm_up
    draws = rng.standard_normal(size) if nu is None else rng.standard_t(nu, size) * math.sqrt((nu - 2) / nu)
    series, errors, variances = [], [], []
    for t, draw in enumerate(draws):
        variances.append(next_variance(model, truth, errors, variances, 1.0))
        errors.append(draw * math.sqrt(variances[t]))
        mean = sum(weight * series[t - lag] for lag, weight in enumerate(truth.ar, 1) if lag <= t)
        mean += sum(weight * errors[t - lag] for lag, weight in enumerate(truth.ma, 1) if lag <= t)
        series.append(mean + errors[t])
    return np.array(series[warm_up:])
