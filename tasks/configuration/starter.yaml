# $summary
# Paths count from this file's folder. The keys that are commented out show defaults or examples.
name: $name
variable: $variable  # hs, wind_speed, water_level, current_speed, or any variable's own name

hindcast:
  files:$files
$extras  # release: "2026.1"  # a label for reports
  # region: {lat: [$south, $north], lon: [$west, $east]}  # read only these cells
  # years: [$first_year, $last_year]  # and these years

return_periods: [1, 10, 50, 100]
confidence: 0.95

# headline: storms-bayes  # leads the summary and the report, and alone gets maps
# cyclone_radius_km: 400  # within which storms-bayes borrows cyclones; 0 for not at all
# methods:  # the default: the headline, and three cross-checks
#   - {name: storms-bayes, sample: storms, distribution: bayes}
#   - {name: annual-gumbel, sample: annual, distribution: gumbel}
#   - {name: harmonic-gev, sample: monthly, distribution: gev, seasonality: harmonic}
#   - {name: storms-gpd, sample: storms, distribution: gpd, threshold: {storms_per_year: 5}, shape_prior: {mean: 0, sd: 0.15}}
# maps: {methods: all}  # of the cross-checks too

# Buoys correct the hindcast's whole sea. lat and lon may be left out where the files hold them.
# buoys:
#   - {name: K13, files: buoys/k13_*.csv, lat: 53.2, lon: 3.2}
# bias: {seasonal: true}

# Each site gets a full study: tables, contours and plots.
# sites:
#   - {name: berth-a, lat: 56.1, lon: 3.0, depth_m: 60}
# contours: {return_periods: [1, 50], models: [headline], grid: false}

# schedule: {cron: "0 3 * * *", timezone: UTC}  # for `stormatlas serve`
# compute: {workers: 2}  # processes; by default one a core, up to 8
output: out
