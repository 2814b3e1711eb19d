"""Only what a file declares changes a number. Where prose would, the key in the refusal settles it."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from evcore.core.errors import InputError
from tests.inspecting import SEA, assert_the_sea, grid_of, in_each_form, inspected, said, series_of

HS, PERIOD, DIRECTION = (SEA.hs, "m"), (SEA.period, "s"), (SEA.direction, "degree")
TABLE = SEA.rename(columns={"period": "tp"})
GOING_TO, CARTESIAN = (SEA.direction + 180) % 360, (270 - SEA.direction) % 360
START = SEA.index[0].isoformat()


@pytest.fixture
def table(tmp_path):
    def write(above="", frame=TABLE, **keys):
        (tmp_path / "a.csv").write_text(above + "\n" * bool(above) + frame.to_csv(**keys), "utf-8")
        return tmp_path / "a.csv"

    return write


@pytest.mark.parametrize(
    "note",
    [
        "Wave direction: National Oceanic and Atmospheric Administration",
        "Directions by the Oceanographic Institute's buoy",
        "Wave height from a Waverider; water depth is given in feet",
        "Moored in 90 feet of water, off Ft. Pierce",
        "Time series, WEST GABBARD buoy",
        "Times of storms at WEST SOLE and EAST PORT, by the MET office",
        "Station: Knots Landing, 30 ft",
        "Wind direction is going to; wave direction is coming from",
        "Wave direction is measured from north, positive towards east",
        "Compared with NORA3_wave at 54N 3E",
        "Directions were corrected from magnetic to true north",
        "All times are UTC",
        "Missing values: 12",
        "Waves, Wind",
    ],
)
def test_prose_changes_nothing(tmp_path, table, note):
    paths = in_each_form(tmp_path, {"hs": HS, "tp": PERIOD, "dir": DIRECTION}, [note], comment=note)
    for path in (*paths, table(f"# {note}")):
        facts = inspected(path)
        assert_the_sea(facts)
        assert (facts["start"], facts.get("position")) == (START, None)


@pytest.mark.parametrize(
    ("note", "values", "convention"),
    [
        ("Directions are those that the waves are going to", GOING_TO, "to"),
        ("Wind direction is coming from; wave direction is going to", GOING_TO, "to"),
        ("We use the oceanographic convention", GOING_TO, "to"),
        ("Direction in the trigonometric convention, 0 = east, 90 = north", CARTESIAN, "cartesian"),
        ("Directions are counter-clockwise from east", CARTESIAN, "cartesian"),
    ],
)
def test_a_convention_in_prose_is_asked_about(tmp_path, note, values, convention):
    for path in in_each_form(
        tmp_path, {"hs": HS, "tp": PERIOD, "mwd": (values, "deg")}, [note], comment=note
    ):
        with pytest.raises(InputError, match=f"{re.escape(note)}.*direction_convention"):
            inspected(path)
        assert_the_sea(inspected(path, "--set", f"direction_convention={convention}"))


@pytest.mark.parametrize(
    ("note", "per_metre"),
    [
        ("Wave heights in centimetres", 100),
        ("Hs: at 30 m depth, in cm", 100),
        ("All lengths are in ft.", 1 / 0.3048),
        ("Depth and heights [feet]", 1 / 0.3048),
        ("Units: Hs in feet, Tp in seconds", 1 / 0.3048),
    ],
)
def test_a_unit_in_prose_is_asked_about(table, note, per_metre):
    path = table(f"# {note}", TABLE.assign(hs=SEA.hs * per_metre))
    with pytest.raises(InputError, match=re.escape(note)) as refusal:
        inspected(path)
    assert_the_sea(inspected(path, "--units", re.search(r"'units: (\w+)'", str(refusal.value))[1]))


@pytest.mark.parametrize(
    "note",
    [
        "All times are in JST",
        "Times in ICT",
        "All times are Pacific Standard Time",
        "Dates are local",
        "Times are in WEST",
        "Logged at UTC+9",
        "Local Time Zone: 9",
        "Hs in m, AEST",
    ],
)
def test_a_zone_in_prose_is_asked_about(table, note):
    path = table(f"# {note}", TABLE.shift(freq="9h"))
    with pytest.raises(InputError, match=f"{re.escape(note)}.*`timezone`"):
        inspected(path)
    assert inspected(path, "--timezone", "+09:00")["start"] == START


def test_a_count_of_time_in_prose_is_asked_about(table):
    days = TABLE.set_axis(pd.Index((SEA.index - pd.Timestamp("1900")) / pd.Timedelta("24h"), name="time"))
    path = table("# The first column counts days since 1900-01-01", days)
    with pytest.raises(InputError, match="time_format to") as refusal:
        inspected(path)
    key = re.search("time_format to '(.*?)'", str(refusal.value))[1]
    assert inspected(path, "--set", f"time_format={key}")["start"] == START


@pytest.mark.parametrize(
    ("above", "hours"),
    [
        ("Source,Location ID,Latitude,Longitude,Time Zone,Local Time Zone\nWPTO,1,44.6,-124.3,0,-8", 0),
        ("Source,Location ID,Latitude,Longitude,Local Time Zone,Time Zone\nWPTO,1,44.6,-124.3,-5,-8", -8),
        ("SiteID,1,Site Timezone,-8,Data Timezone,0,Longitude,-124.3,Latitude,44.6", 0),
        ("SiteID,1,Site Timezone,-5,Data Timezone,-8,Longitude,-124.3,Latitude,44.6", -8),
        ("Station: WEST SOLE; Time zone: +10:00; Lat: 44.6; Lon: -124.3", 10),
        ("Time zone,AEST\nLatitude,44.6\nLongitude,-124.3", 10),
    ],
)
def test_the_zone_of_the_data_is_declared_and_that_of_the_place_is_not(table, above, hours):
    facts = inspected(table(above, TABLE.shift(freq=f"{hours}h")))
    assert (facts["start"], facts["position"]) == (START, [44.6, -124.3])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Wave direction (deg, going to)", GOING_TO),
        ("Dir [° towards]", GOING_TO),
        ("MWD (oceanographic)", GOING_TO),
        ("Dir (deg; to)", GOING_TO),
        ("Direction (degrees, Cartesian)", CARTESIAN),
        ("Dir (deg, coming from)", SEA.direction),
        ("Dir (degrees clockwise from true north)", SEA.direction),
    ],
)
def test_a_convention_in_a_columns_own_header(table, name, values):
    assert_the_sea(inspected(table(frame=TABLE.drop(columns="direction").assign(**{name: values}))))


@pytest.mark.parametrize("heading", ["Wind", "Wind (10 m)", "Viento", "Current"])
def test_a_heading_says_whose_speed_and_direction_they_are(table, heading):
    frame = SEA.assign(speed=2 * SEA.hs, dir=CARTESIAN)
    names = "Date,Height (m),Peak period (s),Dir (deg),Speed (m/s),Dir (deg)"
    facts = inspected(table(f",Waves,,,{heading},\n{names}", frame, header=False))
    assert_the_sea(facts)
    assert ("wind_speed" in facts["columns"]) == (heading != "Current")
    alone = inspected(table(f",Waves,,{heading}\nDate,Hs,Tp,Dir", SEA, header=False))
    assert (alone["max"], alone["storm_direction"]) == (SEA.hs.max(), None)


@pytest.mark.parametrize("declination", [23.0, -7.5])
def test_magnetic_north(tmp_path, table, declination):
    magnetic = SEA.direction - declination
    about = {"units": "degree", "magnetic_declination": declination}
    for name, values, north in [("WPDI_MAG", magnetic, "magnetic"), ("WPDI", SEA.direction, "true")]:
        variables = {
            "WSSH": HS,
            "WPPE": PERIOD,
            name: (values, about | {"reference_datum": f"{north} north"}),
        }
        for path in in_each_form(tmp_path, variables)[:2]:
            assert_the_sea(inspected(path))
    frame = TABLE.drop(columns="direction").assign(**{"Dir (deg magnetic)": magnetic})
    written = f"{abs(declination)}° {'EW'[declination < 0]}"
    assert_the_sea(inspected(table(f"Magnetic declination: {written}", frame)))
    assert "magnetic_declination" in said(inspected(table(frame=frame)), "variable_left_out")
    assert_the_sea(inspected(table(frame=frame), "--set", f"magnetic_declination={declination}"))


@pytest.mark.parametrize(
    ("position", "is_open"), [((21.5, -157.8), True), ((44.6, -124.3), False), ((), True)]
)
def test_wptos_hawaii_domain_is_asked_about(table, position, is_open):
    frame = TABLE.assign(
        mean_absolute_period=6, **dict(zip(("latitude", "longitude"), position, strict=False))
    )
    assert ("is unknown: WPTO" in said(inspected(table(frame=frame)), "variable_left_out")) == is_open
    assert_the_sea(inspected(table(frame=frame), "--set", "direction_convention=from"))


@pytest.mark.parametrize("name", ["Ta", "Tmean", "TAVG"])
def test_a_temperature_is_no_period(tmp_path, name):
    for units, kind in [({}, None), ("degC", None), ("s", "tm")]:
        for path in in_each_form(tmp_path, {"hs": HS, name: (SEA.period, units)}):
            assert inspected(path)["period_kind"] == kind


def test_cdips_ta_is_a_period(table):
    assert "tm" in inspected(table(frame=TABLE.rename(columns={"direction": "Dp"}).assign(Ta=6)))["columns"]


@pytest.mark.parametrize("name", ["wsp", "wss", "wind"])
def test_era5s_other_names_do_not_displace_its_wind(tmp_path, name):
    wind = {"u10": (1.2 * SEA.hs, "m s**-1"), "v10": (1.6 * SEA.hs, "m s**-1")}
    other = {name: (3 * SEA.hs, "m s**-1" if name == "wind" else "dimensionless")}
    for stream, variables in (("oper", wind), ("wave", other)):
        (tmp_path / "streams").mkdir(exist_ok=True)
        grid_of(variables).to_netcdf(tmp_path / "streams" / f"{stream}.nc")
    for path in (*in_each_form(tmp_path, other | wind), tmp_path / "streams"):
        assert inspected(path, "--variable", "wind_speed")["max"] == pytest.approx(2 * SEA.hs.max())


def test_noaas_wind_sea_is_no_total(tmp_path):
    for path in in_each_form(tmp_path, {"WVHGT": HS}):
        with pytest.raises(InputError, match=r"parts? of the sea"):
            inspected(path)


def test_a_flag_in_unknown_words_is_asked_about(table):
    path = table(frame=TABLE.assign(flag=np.resize(["good", "no tests failed", "good", "bad"], len(SEA))))
    with pytest.raises(InputError, match=r"'no tests failed' is not known.*\[.bad., .no tests failed.\]"):
        inspected(path)
    assert inspected(path, "--set", "bad_flags=bad")["n_valid"] == 750
    assert inspected(path, "--set", "bad_flags=bad", "--set", "bad_flags=no tests failed")["n_valid"] == 500


@pytest.mark.parametrize("letters", ["NESW", "NESO", "NOSW", "NOZW", "nesw"])
def test_compass_points(table, letters):
    points = np.array(
        ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]
    )
    written = pd.Series(points[np.arange(len(SEA)) % 16]).str.translate(str.maketrans("NESW", letters))
    numbers = inspected(table(frame=TABLE.assign(direction=22.5 * (np.arange(len(SEA)) % 16))))
    assert inspected(table(frame=TABLE.assign(direction=written.array))) == numbers


@pytest.mark.parametrize("parts", [{"Date": "%d/%m/%Y"}, {"Year": "%Y", "Month": "%m", "Day": "%d"}])
@pytest.mark.parametrize("clock", ["%H", "%H:%M"])
def test_a_date_that_is_written_once(table, parts, clock):
    dates = pd.DataFrame({name: SEA.index.strftime(form) for name, form in parts.items()})
    frame = dates.mask(dates == dates.shift()).assign(Hour=SEA.index.strftime(clock), Hs=SEA.hs.array)
    facts = inspected(table(frame=frame, index=False))
    assert (facts["start"], facts["end"], facts["n_valid"]) == (START, SEA.index[-1].isoformat(), len(SEA))


@pytest.mark.parametrize("with_periods", [False, True])
def test_small_tables_above_the_data(tmp_path, with_periods):
    periods = [
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud;Longitud",
        "1990-01-01 00:00:00;2020-12-31 23:59:59;0.0;58.5;10.9",
    ]
    lines = [
        "Stationsnamn;Stationsnummer;Latitude;Longitude\nBOJ;330;58.5;10.9\n",
        "Parameternamn;Beskrivning;Enhet\nVåghöjd, signifikant 30 min;null;cm\n",
        *periods * with_periods,
        "\nDatum Tid (UTC);Våghöjd, signifikant 30 min;Kvalitet;Mätdjup (m);;Tidsutsnitt:",
        *(
            f"{t};{100 * hs:.0f};{'GYO'[i % 3]};0" + ";;Historiska data" * (i < 3)
            for i, (t, hs) in enumerate(SEA.hs.items())
        ),
    ]
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n", "utf-8-sig")
    facts = inspected(tmp_path / "a.csv")
    assert (facts["max"], facts["n_valid"], facts["position"]) == (SEA.hs.max(), len(SEA), [58.5, 10.9])
    assert {finding["severity"] for finding in facts["findings"]} <= {"note"}


@pytest.mark.parametrize("form", ["zip", "tables", "netcdf"])
@pytest.mark.parametrize("latitude", [56.25, 58])
def test_waves_and_wind_of_one_point_come_apart(tmp_path, form, latitude):
    waves = SEA.set_axis(["swh", "pp1d", "mwd"], axis=1).assign(latitude=56.0, longitude=3.0)
    wind = pd.DataFrame({"u10": SEA.hs, "v10": SEA.hs}).assign(latitude=latitude, longitude=3.0)
    for name, frame in (("wav", waves), ("sfc", wind)):
        if form == "zip":
            with zipfile.ZipFile(tmp_path / "cds.zip", "a") as archive:
                archive.writestr(f"{name}.csv", frame.to_csv())
        elif form == "tables":
            frame.to_csv(tmp_path / f"{name}.csv")
        else:
            units = {"swh": "m", "u10": "m/s", "v10": "m/s"}
            series_of({key: (frame[key], units.get(key, {})) for key in frame}).to_netcdf(
                tmp_path / f"{name}.nc"
            )
    facts = inspected(tmp_path)
    assert_the_sea(facts)
    is_near = latitude < 57
    assert ("wind_speed" in facts["columns"], not facts["findings"]) == (is_near, is_near)
