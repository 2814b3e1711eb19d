# All that a run needs. It writes 1, 10, 50 and 100-year Hs by five methods to out/latest/.
hindcast:
  files: era5/*.nc  # counted from this file's folder
