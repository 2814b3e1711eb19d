# Hub-height wind in the Bering Sea, from the components that ERA5 stores.
name: bering-wind
variable: wind_speed

hindcast:
  files: era5-wind
  variables: {u: u100, v: v100}  # needed if the files also hold u10 and v10
  region: {lat: [52, 62], lon: [170, -165]}  # across 180 degrees

return_periods: [1, 50]

methods:
  - {name: annual-gumbel, sample: annual, distribution: gumbel}
  - {name: seasonal-storms, sample: storms, distribution: exponential, seasonality: harmonic, threshold: auto}
