import numpy as np
import pytest

from evcore.core.errors import InputError
from evcore.core.findings import messages

NAMES = {
    "hs": "Hs|Hm0 [m]|H_m0|H1/3|Hsig|WaveHeight|sea_surface_wave_significant_height"
    "|Significant Wave Height (Hm0)"
    "|Significant height of combined wind waves and swell|Hauteur "
    "significative des vagues|Signifikante Wellenhöhe"
    "|Altura Signif. del Oleaje(m)|Altura significativa|Altezza d'onda significativa|Significante golfhoogte"
    "|Signifikant bølgehøyde|Signifikant bølgehøjde|Signifikant våghöjd|waveHs|hs_obs|Hs in m|SIGWAVEHEIGHT",
    "tp": "Tpeak|Peak Period (s)|Dominant (peak) wave period (s)|Période de pic|Periodo de Pico|Piekperiode"
    "|sea_surface_wave_period_at_variance_spectral_density_maximum|Peakperiode|tp_s",
    "tz": "Tm02|Tz (Tm)(s)|Average (zero crossing) wave period (s)|Periodo Medio Tm02|APD",
    "te": "Tm-10|Energy period|mwp|t0m1",
    "tm": "Tm01|Mean Period (s)|wave_period (s)",
    "direction": "Mean wave direction|Direcc. Media de Proced.(0=N,90=E)|Wellenrichtung|Dirp (degrees)"
    "|sea_surface_wave_from_direction",
    "wind_speed": "Windgeschwindigkeit|Vitesse du vent|Velocidad del viento"
    "|Vindhastighet|wind_speed_10m (m/s)"
    "|WS10|windsnelheid|wind_speed_m_s",
}
NOT_HS = (
    "Hmax|Maximum wave height|Mean wave height|swell_wave_height"
    "|wind_wave_height|Hs_swell|Hs sea|VHM0_WW|VHM0_SW1"
    "|HM0_S1|shww|Hs_std|Hs max|Significant height of total swell|Dünung Wellenhöhe|Hauteur mer du vent|H1/10"
    "|Altura mar de fondo|height|hs_qc|sea_surface_height|sea_surface_wind_wave_significant_height"
)


@pytest.mark.parametrize(("role", "name"), [(r, n) for r, names in NAMES.items() for n in names.split("|")])
def test_names(role, name, lines, read, truth):
    series = read(lines(f"time;{name}", "{t};{hs}"), "hs")
    assert list(series.table) == ["time", role]
    assert series.table[role].tolist() == truth.hs.tolist()


@pytest.mark.parametrize("name", NOT_HS.split("|"))
def test_what_is_never_hs(name, lines, read):
    assert "hs" not in read(lines(f"time,{name},tp"), "hs").table


def test_hm0_is_preferred_and_that_is_said(lines, read, check):
    series = read(lines("time,H1/3,Hm0,tp", "{t},0.5,{hs},{tp}"))
    check(series)
    assert series.understood["choice of hs"] == "Hm0, preferred over H1/3"


@pytest.mark.parametrize(
    ("names", "choice"), [("Hs_model,Hs_buoy", "Hs_buoy"), ("Hs,Hs", "column 3"), ("x,Hs K13", "hs k13")]
)
def test_an_open_choice_needs_the_key(names, choice, lines, read, check):
    rows = lines(f"time,{names},tp", "{t},0.5,{hs},{tp}")
    with pytest.raises(InputError, match=r"buoy1\.csv.*columns\.hs"):
        read(rows)
    check(read(rows, columns={"hs": choice}))


def test_an_unclear_side_measure_only_drops_it(lines, read):
    series = read(lines("time,hs,Tp,DPD", "{t},{hs},{tp},5"))
    assert list(series.table) == ["time", "hs"]
    assert "columns.tp" in series.findings[0].message


@pytest.mark.parametrize(
    "header",
    [
        "time,Hs (cm),tp",
        "time,hs_cm,tp",
        "time,Hs / cm,tp",
        "time,hs,tp\n,[cm],[s]",
        "# Hs: cm\ntime,hs,tp",
        "# Wave height units = centimetres\ntime,hs,tp",
        "Units;cm;s\ntime,hs,tp",
        "#hs,-,Significant wave height,cm\ntime,hs,tp",
        "# hs: significant wave height (cm)\ntime,hs,tp",
        "Site,Depth,Hs,Tp\nK13,30,cm,s\ntime,hs,tp",
    ],
)
def test_where_units_stand(header, lines, read, check):
    check(read(lines(header, "{t},{cm},{tp}")))


def test_units_in_cells_or_beside_them(lines, read, check):
    check(read(lines("time,hs,tp", "{t},{cm} cm,{tp} s")))
    check(read(lines("time,hs,unit,tp", "{t},{cm},cm,{tp}")))


def test_conversions(read):
    header = "time,Hs (ft),Wind speed (knots),fp,wave to direction"
    row = read([header, "2020-01-01,10,36,0.125,270"]).table.iloc[0]
    assert row[["hs", "wind_speed", "tp", "direction"]].tolist() == pytest.approx([3.048, 18.52, 8, 90])


@pytest.mark.parametrize("header", ["time,hs,tp", "time,hs,tp\nUTC,furlongs,s"])
def test_units_that_cannot_be_right_need_the_key(header, lines, read, check):
    rows = lines(header, "{t},{cm},{tp}")
    with pytest.raises(InputError, match="`units`"):
        read(rows)
    check(read(rows, units="cm"))


def test_wind_from_components_at_10_m(read):
    series = read(["valid_time,u100,v100,u10,v10", "2020-01-01,6,8,-3,4"])
    assert series.table.wind_speed.tolist() == [5]


@pytest.mark.parametrize(
    "fill", ["99.00", "999.999", "-9999", "-99.9", "MM", "NaN", "", "#N/A", "9.96921e36", "-"]
)
def test_fill_values(fill, read):
    series = read(["time,hs,tp,mwd", "2020-01-01,1.5,9.9,99", f"2020-01-02,{fill},{fill},999"])
    np.testing.assert_array_equal(series.table[["hs", "tp", "direction"]], [[1.5, 9.9, 99], [np.nan] * 3])
    assert series.findings == ()


def test_nines_that_may_be_measured(lines, read):
    rows = lines("time,hs (cm)", "{t},{cm}")
    assert read([*rows, "2020-03-01,99", "2020-03-02,999"]).table.hs[-2:].tolist() == [0.99, 9.99]
    series = read(rows + [f"2020-03-0{day},999" for day in range(1, 6)])
    assert series.table.hs[-5:].isna().all()
    assert "999" in series.findings[0].message


def test_declared_fills(read):
    rows = [
        "Missing value: -1",
        "time,hs",
        "2020-01-01,-1",
        "2020-01-02,25.5",
        "2020-01-03,err",
        "2020-01-04,2",
    ]
    np.testing.assert_array_equal(read(rows, missing=[25.5, "err"]).table.hs, [np.nan, np.nan, np.nan, 2])


def test_unreadable_cells_are_told_or_refused(lines, read):
    rows = lines("time,hs,tp")
    assert "'1.2.3' in line 50" in read([*rows, "2020-03-01,1.2.3,5"]).findings[0].message
    with pytest.raises(InputError, match=r"9 cells.*`missing`"):
        read(rows + ["2020-03-01,err,5"] * 9)


@pytest.mark.parametrize(
    ("header", "flags", "keys", "bad", "is_told"),
    [
        ("VHM0,VHM0_QC", "0 1 2 3 4 9", {}, "3 4 9", False),
        ("hs,hs_qartod", "1 2 3 4", {}, "3 4", False),
        ("hs,quality", "good suspect bad", {}, "suspect bad", False),
        ("hs,flag (0=good; 1=bad)", "0 1", {}, "1", False),
        ("hs,quality", "ok not_ok not-valid NotGood not_bad", {}, "not_ok not-valid NotGood", False),
        ("hs,flag (0=good; 1=not good; 2=not-valid)", "0 1 2", {}, "1 2", False),
        ("hs,hs_qartod", "1 4 failed", {}, "4 failed", False),
        ("hs,flag", "0 1", {}, "", True),
        ("hs,qc", "1 2 4", {}, "4", True),
        ("hs,flag", "0 1", {"bad_flags": 1}, "1", False),
        ("hs,mark", "A X", {"bad_flags": "X", "columns": {"flag": "mark"}}, "X", False),
    ],
)
def test_flags(header, flags, keys, bad, is_told, read):
    series = read([f"time,{header}", *(f"2020-01-1{n},1.5,{f}" for n, f in enumerate(flags.split()))], **keys)
    assert series.table.hs_bad.tolist() == [flag in bad.split() for flag in flags.split()]
    assert any("bad_flags" in warning for warning in messages(series.findings)) == is_told


@pytest.mark.parametrize(
    ("entry", "is_bad", "is_told"),
    [
        ("4 = spike - not corrected", True, False),
        ("2 = good - failed sensor replaced by backup", False, False),
        ("3 = validated", False, False),
        ("1 = off position", False, True),
    ],
)
def test_a_legend(entry, is_bad, is_told, read):
    rows = (f"2020-01-1{n},1.5,{flag}" for n, flag in enumerate("111" + entry[0]))
    series = read([f"# flag: 1 = good, {entry}", "time,hs,flag", *rows])
    assert series.table.hs_bad.tolist() == [False, False, False, is_bad]
    assert [finding.code for finding in series.findings] == ["flags_assumed"] * is_told


def test_the_flag_of_another_column_is_not_applied(read):
    assert "hs_bad" not in read(["time,hs,sst,sst_qc", "2020-01-01,1.5,9,4"]).table


@pytest.mark.parametrize(
    "note",
    [
        "# Latitude: 53.5, Longitude: -3.25",
        "lat=53.5 N\nlon=3.25 W",
        "Position 53°30'N 003°15'00\"W",
        "Position: N53.5 W3.25",
        "Latitude,53.5,\nLongitude,-3.25,",
        "Breite: 53,5 Länge: -3,25",
        "Lat/Lon: 53.5, -3.25",
    ],
)
def test_positions_in_notes(note, lines, read):
    table = read(lines(f"{note}\ntime,hs,tp")).table
    assert (set(table.latitude), set(table.longitude)) == ({53.5}, {-3.25})


def test_positions_in_columns(read):
    table = read(["time,lat,lon,hs", "2020-01-01,53.5S,99.0W,1", "2020-01-02,,3E,1"]).table
    np.testing.assert_array_equal(table[["latitude", "longitude"]], [[-53.5, -99], [np.nan, np.nan]])


def interleaved(lines, header, first, second):
    return [header, *(row for pair in zip(lines("", first), lines("", second), strict=True) for row in pair)]


def test_stations(lines, read_all, check):
    one, other = read_all(interleaved(lines, "station,time,hs,tp", "007,{t},{hs},{tp}", "K13,{t},1.0,5.0"))
    check(one)
    assert (one.station, other.station, set(other.table.hs)) == ("007", "K13", {1})


def test_stations_known_only_by_position(lines, read_all, check):
    one, other = read_all(interleaved(lines, "time,lat,lon,hs,tp", "{t},50,1,{hs},{tp}", "{t},51,1,1.0,5.0"))
    check(one)
    assert (one.station, other.station) == ("50,1", "51,1")


def test_stations_in_a_column_that_is_not_recognised(lines, read_all, check):
    rows = interleaved(lines, "time,mooring,hs,tp", "{t},A,{hs},{tp}", "{t},B,1.0,5.0")
    with pytest.raises(InputError, match=r"columns\.station: 'mooring'"):
        read_all(rows)
    check(read_all(rows, columns={"station": "mooring"})[0])


def test_stations_one_under_the_other(lines, read_all, check):
    one, other = read_all(lines("# Station: A\ntime,hs,tp") + lines("# Station: B\ntime,hs,tp", "{t},1,5"))
    check(one)
    assert (one.station, other.station, set(other.table.hs)) == ("A", "B", {1})
