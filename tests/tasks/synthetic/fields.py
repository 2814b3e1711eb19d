def year_fields(region, year, **options):
    return region.sample([year], region.latitude, region.longitude, **options)
