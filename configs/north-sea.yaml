# A region and a period of a larger hindcast, with methods of our own choice.
name: north-sea
variable: hs

hindcast:
  files: [era5/final, era5/recent/*.nc]  # folders, globs and files
  release: "2026.1"  # a label for the map and the manifest
  variables: {hs: swh}  # only where detection is not enough
  region: {lat: [50, 62], lon: [-4, 9]}  # west to east, whether the files count from -180 or from 0
  years: [1980, 2025]

return_periods: [1, 10, 50, 100]
confidence: 0.95

methods:  # the first is the headline
  - {name: harmonic-gev, sample: monthly, distribution: gev, seasonality: harmonic}
  # Years from July to June keep each winter in one block.
  - {name: winter-gumbel, sample: annual, distribution: gumbel, year_start_month: 7}
  - {name: annual-lmoments, sample: annual, distribution: gev, estimator: lmoments, interval: bootstrap}
  - name: storms-gpd
    sample: storms
    threshold: {percentile: 99}
    separation_hours: auto
    shape_prior: {mean: 0, sd: 0.15}

buoys:
  - {name: K13, files: buoys/k13_*.csv, lat: 53.2, lon: 3.2}
  - {name: Ekofisk, files: buoys/ekofisk.nc}  # this file holds its position
  - {name: M5, files: buoys/network.csv, station: M5, day_first: true, columns: {hs: Hm0}}
bias: {seasonal: true}

sites:
  - {name: berth-a, lat: 56.1, lon: 3.0, depth_m: 60}
contours: {return_periods: [1, 50], models: [headline, wind-hs], grid: true}
associated: {grid: true}

schedule: {cron: "0 3 * * *", timezone: Europe/Oslo, settle_seconds: 900}  # for `stormatlas serve`
alerts: {change_percent: 3}

compute: {workers: 4}  # or {scheduler: "tcp://host:8786"}
output: out
