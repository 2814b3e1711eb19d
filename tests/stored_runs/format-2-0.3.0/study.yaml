buoys:
- files: buoy.csv
  lat: 50
  lon: 1
  name: B
compute:
  workers: 1
contours:
  grid: true
  resamples: 0
  return_periods:
  - 50
hindcast:
  files: hindcast
  release: synthetic
return_periods:
- 10
- 50
sites:
- depth_m: 60
  lat: 50
  lon: 2
  name: A
