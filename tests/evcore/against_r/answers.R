# Draws seeded samples, fits them with evd and lmom, and writes answers.json beside this file.
#
#   micromamba create -n answers -c conda-forge r-base r-evd r-lmom r-jsonlite
#   micromamba run -n answers Rscript answers.R
#
# Samples are rounded before they are fitted. In a recorded call, `x` is the sample and `years` its years.
# Shapes are Coles' xi, as in evd; lmom's k is -xi.

library(evd)
library(lmom)

PERIODS <- c(10, 50, 100)
CONFIDENCE <- 0.95
CONTROL <- list(reltol = 1e-14, maxit = 10000)  # optim's defaults stop short

draw <- function(seed, call) {
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion")
  list(seed = seed, call = deparse1(call), values = round(eval(call), 4))
}

# Runs one of evd's fits with further arguments. Nelder-Mead copes with the edge of the support, and BFGS
# finishes in fine steps.
optimum <- function(call, data, ...) {
  run <- function(...) eval(as.call(c(as.list(call), modifyList(given, list(...)))), data)
  given <- list(..., std.err = FALSE, control = CONTROL)
  start <- run()$estimate
  if (length(start) > 1) start <- run(start = as.list(start), method = "Nelder-Mead")$estimate
  fine <- c(CONTROL, list(ndeps = rep(1e-6, length(start))))
  found <- run(start = as.list(start), control = fine)
  stopifnot(found$convergence == "successful", found$deviance < 1e6)
  found
}

# The Hessian needs coarser steps than the search.
standard_errors <- function(call, data, best) {
  steps <- list(maxit = 0, ndeps = rep(1e-4, length(best$estimate)))
  eval(as.call(c(as.list(call), list(start = as.list(best$estimate), control = steps))), data)$std.err
}

renamed <- function(values) {
  ours <- c(loc = "location", loctrend = "trend", scale = "scale", shape = "shape")
  as.list(setNames(values, ours[names(values)]))
}

# Where the deviance of the fit `held(level)` exceeds the least by the chi-square quantile.
profile_limit <- function(held, least, level, step) {
  excess <- function(at) held(at)$deviance - least - qchisq(CONFIDENCE, 1)
  stopifnot(abs(held(level)$deviance - least) < 1e-6)
  while (excess(level + step) < 0) level <- level + step
  root <- uniroot(excess, sort(c(level, level + step)), tol = 1e-9)
  stopifnot(abs(root$f.root) < 1e-5)
  c(limit = root$root, shape = held(root$root)$param[["shape"]])
}

# `level_of(parameters, period)` is a level; `held(best, period, level)` is the fit with that level fixed.
by_likelihood <- function(call, data, level_of, held, profile_call) {
  best <- optimum(call, data)
  levels <- level_of(as.list(best$param), PERIODS)
  limits <- function(side) {
    step <- side * best$param[["scale"]] / 4
    mapply(function(period, level) {
      profile_limit(function(at) held(best, period, at), best$deviance, level, step)
    }, PERIODS, levels)
  }
  lower <- limits(-1)
  upper <- limits(1)
  list(
    call = deparse1(call), profile_call = profile_call,
    parameters = renamed(best$estimate), standard_errors = renamed(standard_errors(call, data, best)),
    nll = best$deviance / 2, levels = levels, lower = lower["limit", ], upper = upper["limit", ],
    shapes_at_limits = range(lower["shape", ], upper["shape", ])
  )
}

# A held fit starts from a shape of 0, whose support takes in any sample.
zero_shape <- function(best) if ("shape" %in% names(best$estimate)) list(shape = 0)

maxima_by_likelihood <- function(call, data) {
  level_of <- function(p, period) qgev(1 - 1 / period, p$loc, p$scale, p$shape)
  held <- function(best, period, level) {
    scale <- (level - best$param[["loc"]]) / qgumbel(1 - 1 / period)
    start <- modifyList(as.list(best$estimate[-1]), c(list(scale = scale), zero_shape(best)))
    optimum(call, data, prob = 1 / period, quantile = level, start = start)
  }
  by_likelihood(call, data, level_of, held, "uniroot on the deviance of call(prob = 1/T, quantile = level)")
}

# The mean years between exceedances of the level that an annual maximum passes with probability 1/period.
recurrence <- function(period) -1 / log(1 - 1 / period)

peaks_by_likelihood <- function(call, data) {
  u <- call$threshold
  storms_in <- function(period) call$npp * recurrence(period)
  level_of <- function(p, period) qgpd(1 - 1 / storms_in(period), u, p$scale, p$shape)
  held <- function(best, period, level) {
    if (is.null(zero_shape(best))) {  # nothing is left to fit
      scale <- (level - u) / log(storms_in(period))
      return(list(deviance = -2 * sum(dgpd(data$x, u, scale, 0, log = TRUE)), param = c(shape = 0)))
    }
    optimum(call, data, mper = recurrence(period), rlevel = level, start = zero_shape(best))
  }
  how <- if (is.null(call$shape)) "call(mper = -1/log(1 - 1/T), rlevel = level)" else "dgpd with that level"
  by_likelihood(call, data, level_of, held, paste("uniroot on the deviance of", how))
}

by_lmoments <- function(call, data, quantile, probabilities, origin = 0) {
  p <- eval(call, data)
  shape <- if ("k" %in% names(p)) -p[["k"]] else 0
  list(
    call = deparse1(call), parameters = list(location = p[["xi"]], scale = p[["alpha"]], shape = shape),
    levels = quantile(probabilities, p)
  )
}

maxima_case <- function(seed, call) {
  sample <- draw(seed, call)
  data <- list(x = sample$values)
  c(sample, list(
    mle = list(
      gumbel = maxima_by_likelihood(quote(fgev(x, shape = 0)), data),
      gev = maxima_by_likelihood(quote(fgev(x)), data)
    ),
    lmoments = list(
      gumbel = by_lmoments(quote(pelgum(samlmu(x))), data, quagum, 1 - 1 / PERIODS),
      gev = by_lmoments(quote(pelgev(samlmu(x))), data, quagev, 1 - 1 / PERIODS)
    )
  ))
}

peaks_case <- function(seed, call, years) {
  sample <- draw(seed, call)
  data <- list(x = sample$values)
  u <- call$loc
  stopifnot(all(data$x > u))
  rate <- length(data$x) / years
  probabilities <- 1 - 1 / (rate * recurrence(PERIODS))
  # pelexp would estimate the lower bound too, so it gets the L-moments of an exponential that starts at u.
  from_u <- bquote(pelexp(c(samlmu(x)[[1]], (samlmu(x)[[1]] - .(u)) / 2)))
  c(sample, list(
    threshold = u, years = years,
    mle = list(
      exponential = peaks_by_likelihood(bquote(fpot(x, threshold = .(u), npp = .(rate), shape = 0)), data),
      gpd = peaks_by_likelihood(bquote(fpot(x, threshold = .(u), npp = .(rate))), data)
    ),
    lmoments = list(
      exponential = by_lmoments(from_u, data, quaexp, probabilities),
      gpd = by_lmoments(bquote(pelgpa(samlmu(x), bound = .(u))), data, quagpa, probabilities)
    )
  ))
}

# Time counts from the last year, so that the location and the levels are that year's.
trend_case <- function(seed, call, years) {
  sample <- draw(seed, call)
  data <- list(x = sample$values, years = years)
  since <- quote(data.frame(trend = years - max(years)))
  c(sample, list(years = years, mle = list(
    gumbel = maxima_by_likelihood(bquote(fgev(x, nsloc = .(since), shape = 0)), data),
    gev = maxima_by_likelihood(bquote(fgev(x, nsloc = .(since))), data)
  )))
}

series_case <- function(seed, call, thresholds, runs) {
  sample <- draw(seed, call)
  x <- sample$values
  by_runs <- function(u, r) {
    peaks <- bquote(clusters(x, u = .(u), r = .(r), cmax = TRUE))
    index <- bquote(exi(x, u = .(u), r = .(r)))
    found <- eval(peaks)
    list(
      call = c(deparse1(peaks), deparse1(index)), threshold = u, run_length = r,
      steps = I(as.integer(names(found)) - 1), peaks = I(as.vector(found)), extremal_index = eval(index)
    )
  }
  by_intervals <- function(u) {
    index <- bquote(exi(x, u = .(u), r = 0))
    list(call = deparse1(index), threshold = u, extremal_index = eval(index))
  }
  grid <- expand.grid(r = runs, u = thresholds)
  c(sample, list(runs = Map(by_runs, grid$u, grid$r), intervals = lapply(thresholds, by_intervals)))
}

versions <- sapply(c("evd", "lmom", "jsonlite"), function(name) format(packageVersion(name)))
answers <- list(
  versions = as.list(c(R = format(getRversion()), versions)),
  control = CONTROL, periods = PERIODS, confidence = CONFIDENCE,
  maxima = list(
    bounded = maxima_case(1, quote(rgev(60, loc = 7, scale = 1.1, shape = -0.25))),
    near_zero = maxima_case(2, quote(rgev(100, loc = 5, scale = 0.8, shape = 0))),
    heavy = maxima_case(3, quote(rgev(80, loc = 4, scale = 0.9, shape = 0.25))),
    short = maxima_case(4, quote(rgev(25, loc = 9, scale = 1.3, shape = -0.05))),
    wind = maxima_case(5, quote(rgev(45, loc = 27, scale = 3.5, shape = -0.1)))
  ),
  peaks = list(
    bounded = peaks_case(6, quote(rgpd(100, loc = 4, scale = 1.2, shape = -0.2)), years = 20),
    near_zero = peaks_case(7, quote(rgpd(60, loc = 3.5, scale = 0.8, shape = 0)), years = 15),
    heavy = peaks_case(8, quote(rgpd(90, loc = 2.5, scale = 0.6, shape = 0.2)), years = 36)
  ),
  trend = list(
    rising = trend_case(9, quote(rgev(60, loc = 6 + 0.02 * (1:60), scale = 0.8, shape = -0.1)), 1961:2020)
  ),
  # Steps of 0.1 make ties, with the thresholds and within storms.
  series = series_case(
    10, quote(round(2 * exp(0.25 * as.vector(arima.sim(list(ar = 0.8), 600))), 1)),
    thresholds = c(3, 4), runs = c(1, 3, 8)
  )
)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
path <- file.path(dirname(script), "answers.json")
jsonlite::write_json(answers, path, auto_unbox = TRUE, digits = I(12), pretty = TRUE)
