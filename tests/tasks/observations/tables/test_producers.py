"""Tables in the layouts of producers, filled with known values."""

import pandas as pd
import pytest

FORMS = {
    "Cefas": (
        "Time (GMT),Dominant (peak) wave period (s),Significant wave height (Hm0) (m)",
        "{t:%Y-%m-%dT%H:%M:%S},{tp},{hs}",
        0,
    ),
    "Puertos del Estado": (
        "Valor nulo: -9999.9\nFecha (GMT)\tAltura Signif. del "
        "Oleaje(m)\tPeriodo de Pico(s)\tAltura Máxima(m)",
        "{t:%Y %m %d %H}\t{hs}\t{tp}\t-9999.9",
        0,
    ),
    "Queensland": ("Date/Time,Hs,Hmax,Tz,Tp,Peak Direction,SST", "{t:%d/%m/%Y %R},{hs},9,5,{tp},90,25", 10),
    "Sofar": (
        "Battery Voltage (V),Epoch Time,Significant Wave Height (m),Peak "
        "Period (s),Peak Directional Spread (deg)",
        "4.1,{t.value:.0f},{hs},{tp},30",
        0,
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "54.5,10.25,0.0,7200,Europe/Berlin,GMT+2\n\ntime,wave_height "
        "(m),swell_wave_height (m),wave_peak_period (s)",
        "{t:%Y-%m-%dT%R},{hs},0.1,{tp}",
        2,
    ),
    "ERDDAP": ("time (UTC),wvht (m),dpd (s)", "{t:%FT%TZ},{hs},{tp}", 0),
    "SWAN": (
        "%\n% Run:01  Table:P1  SWAN version:41.31\n%\n%       Time       Hsig "
        "   RTpeak\n%       [ ]        [m]     [sec]\n%",
        "{t:%Y%m%d.%H%M%S}  {hs:8.5f} {tp:8.4f}",
        0,
    ),
}


@pytest.mark.parametrize("producer", FORMS)
def test_forms(producer, lines, truth, read, check):
    header, row, hours = FORMS[producer]
    rows = lines(header, row)
    truth["time"] -= pd.Timedelta(hours=hours)
    check(read(rows))


def test_open_meteo_position(lines, read):
    table = read(lines(*FORMS["Open-Meteo"][:2])).table
    assert (table.latitude[0], table.longitude[0]) == (54.5, 10.25)


def test_meds_counts_west_positive_and_months_first(read):
    header = "STN_ID,DATE,Q_FLAG,LATITUDE,LONGITUDE,DEPTH,VCAR,VTPK,VWH$,VCMX,VTP$,"
    rows = [f"C44137,01/02/2020 0{flag}:20,{flag},42.26,62.0,4000,1.5,8.0,1.4,3.0,8.1," for flag in (1, 4, 6)]
    series = read([header, *rows])
    assert series.table.iloc[0][["time", "hs", "longitude"]].tolist() == [
        pd.Timestamp("2020-01-02 01:20"),
        1.5,
        -62,
    ]
    assert series.table.hs_bad.tolist() == [False, True, False]
    assert read([header, *(row.replace(",1.5,", ",,") for row in rows)]).table.hs.tolist() == [1.4] * 3


def test_channel_coast_flags_are_by_measure(read):
    header = "Date/Time (GMT)\tLatitude\tLongitude\tFlag"
    header += "\tHs (Hm0)(m)\tHmax (m)\tTp (s)\tTz (Tm)(s)\tDirp (degrees)"
    rows = [f"01-Jan-2020 0{flag}:00:00\t50.7\t-1.6\t{flag}\t1.5\t2.5\t8.0\t5.0\t200" for flag in range(5)]
    table = read([header, *rows]).table
    assert table.hs_bad.tolist() == [False, True, False, False, False]
    assert table.tp_bad.tolist() == [False, True, True, False, False]
    assert table.direction_bad.tolist() == [False, True, True, True, False]


def test_rijkswaterstaat_long_format(lines, truth, read, check):
    header = (
        "MONSTER_IDENTIFICATIE;MEETPUNT_IDENTIFICATIE;GROOTHEID_OMSCHRIJVING;GROOTHEID_ CODE;PARAMETER_ CODE;"
        "EENHEID_CODE;WAARNEMINGDATUM;WAARNEMINGTIJD (MET/CET);NUMERIEKEWAARDE;KWALITEITSOORDEEL_CODE;X;Y"
    )
    row = ";Europlatform;Golven;{};;{};{{t:%d-%m-%Y;%T}};{};Normale waarde;518948,5;5760963,1"
    rows = lines(header, row.format("H1/3", "cm", "50"))
    rows += lines("", row.format("Hm0", "cm", "{cm}")) + lines("", row.format("Tp", "s", "{tp}"))[::-1]
    rows[50] = rows[50].replace("Normale", "Hiaat")
    truth["time"] -= pd.Timedelta(hours=1)
    series = read(rows)
    check(series)
    assert (series.station, series.table.hs_bad.to_numpy().nonzero()[0].tolist()) == ("Europlatform", [1])


def test_copernicus_long_format(lines, read_all, check):
    rows = ["variable,platform_id,platform_type,time,longitude,latitude,depth,value,value_qc"]
    for name, platform, value, flag in [
        ("VHM0", "A", "{hs}", 1),
        ("VTPK", "A", "{tp}", 4),
        ("VHM0", "B", 2, 1),
    ]:
        rows += lines("", f"{name},{platform},MO,{{t:%FT%TZ}},-9.2,39.5,0,{value},{flag}")
    one, other = read_all(rows)
    check(one)
    assert (one.table.hs_bad.any(), one.table.tp_bad.all(), one.table.latitude[0]) == (False, True, 39.5)
    assert (other.station, set(other.table.hs), one.findings) == ("B", {2}, ())
