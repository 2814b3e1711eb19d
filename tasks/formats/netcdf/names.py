"""Recognise variables by CF attributes, then by the names that producers give them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from tasks.formats.netcdf.stores import Variable


@dataclass(frozen=True)
class Signs:
    """Patterns, each matched whole and in any case, from the surest kind to the least sure."""

    standard_name: str
    name: str
    long_name: str = "(?!)"
    units: str = "(?!)"

    def candidates(self, variables: Iterable[Variable]) -> list[Variable]:
        """The variables that show the surest sign that any of them shows."""
        variables = list(variables)
        for sign in ("standard_name", "units", "name", "long_name"):
            pattern = re.compile(getattr(self, sign), re.IGNORECASE)
            found = [v for v in variables if pattern.fullmatch(v.name if sign == "name" else v.text(sign))]
            if found:
                return found
        return []


_HEIGHT = r"(_?\d+m?|_10maboveground)?"

ROLES = {
    "hs": Signs(
        "sea_surface_wave_significant_height|significant_height_of_wind_and_swell_waves",
        "hs|swh|vhm0|hm0|hsig|hsign|hwav|hwave|htsgw(sfc|_surface)?|swan_hs|thgt|sigwaveheight|wave_?height"
        "|significant_wave_height|var229|significant_height_of_combined_wind_waves_and_swell(_surface|_msl)?",
        r"(total |spectral )?significant wave height( \(?h(s|m0)\)?)?"
        "|significant height of (combined )?wind( waves)? and swell( waves)?",
    ),
    "wind_speed": Signs(
        "wind_speed",
        f"(wind_?speed|wspd|ws|si|ff|wnd|wind|sfcwind){_HEIGHT}",
        r"(\d+ ?m(etre|eter)? )?wind speed",
    ),
    "u": Signs(
        "eastward_wind|x_wind",
        f"u_?(10|100)m?|(uwnd|uwind|u_wind|wind_u|ugrd|xwnd|windx|x_wind|uas){_HEIGHT}|10u|100u",
        r"(\d+ metre )?u wind component|u-component of wind|eastward wind",
    ),
    "v": Signs(
        "northward_wind|y_wind",
        f"v_?(10|100)m?|(vwnd|vwind|v_wind|wind_v|vgrd|ywnd|windy|y_wind|vas){_HEIGHT}|10v|100v",
        r"(\d+ metre )?v wind component|v-component of wind|northward wind",
    ),
}

LATITUDE = Signs(
    "latitude", "lat|lats|latitude|nav_lat|xlat|lat_rho|lat_0|ylat", "latitude", r"degrees?[_ ]?n(orth)?"
)
LONGITUDE = Signs(
    "longitude", "lon|lons|long|longitude|nav_lon|xlong?|lon_rho|lon_0", "longitude", r"degrees?[_ ]?e(ast)?"
)
ROTATED_LATITUDE = Signs("grid_latitude", "rlat")
ROTATED_LONGITUDE = Signs("grid_longitude", "rlon")
