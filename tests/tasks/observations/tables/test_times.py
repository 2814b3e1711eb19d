import pandas as pd
import pytest

from evcore.core.errors import InputError
from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_stations

SPELLINGS = [
    *(
        ("time", spelling)
        for spelling in [
            "%Y-%m-%dT%H:%M:%SZ",
            "%Y-%m-%d %H:%M:%S.000",
            "%Y/%m/%d %H:%M",
            "%Y-%m-%d-%H",
            "%Y %m %d %H",
            "%Y%m%d%H",
            "%Y%m%d%H%M",
            "%Y%m%d%H%M%S",
            "%Y%m%dT%H%M%SZ",
            "%Y%m%d.%H%M%S",
            "%Y%m%d %H%M",
            "%d/%m/%Y %H:%M",
            "%m/%d/%Y %I:%M:%S %p",
            "%d.%m.%y %H.%M",
            "%y-%m-%d %H:%M",
            "%m/%d/%y %H:%M",
            "%d-%b-%Y %H:%M:%S",
            "%d%b%y:%H:%M",
            "%B %d, %Y %I %p",
            "%a, %d %b %Y %H:%M:%S GMT",
            "%a %b %d %H:%M:%S UTC %Y",
            "%d/%m/%Y %Hh%M",
            "%Y-%jT%H:%M",
            "%H:%M %d/%m/%Y",
            "%Y-%m-%d_%H-%M-%S",
            "%A %d %B %Y %H:%M",
        ]
    ),
    ("Datum;Uhrzeit", "%d.%m.%Y;%H:%M"),
    ("Heure;Date", "%H:%M:%S;%d/%m/%Y"),
    ("date;time", "%Y%m%d;%H%M"),
    ("date;time", "%Y-%m-%d 00:00:00;1899-12-30 %H:%M:%S"),
    ("date;hour", "%Y-%m-%d;%H"),
    ("date;time;ampm", "%Y-%m-%d;%I:%M;%p"),
    ("YY;MM;DD;hh;mm", "%y;%m;%d;%H;%M"),
    ("Jour;Mois;Année;Heure", "%d;%b;%Y;%H:%M"),
    ("AA;MM;DD;HH", "%Y;%m;%d;%H"),
    ("År;Måned;Dag;Time", "%Y;%m;%d;%H"),
    ("year;doy;hhmm", "%Y;%j;%H%M"),
    ("start;end", "%F %R;2021-01-01 %R"),
    ("Local time;Time (UTC)", "2021-%m-%d %R;%F %R"),
]


@pytest.mark.parametrize(("header", "spelling"), SPELLINGS)
def test_spellings(header, spelling, lines, read, check):
    series = read(lines(f"{header};hs;tp", f"{{t:{spelling}}};{{hs}};{{tp}}"))
    check(series)
    assert series.findings == ()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("3 févr. 2020 06:00", "2020-02-03 06:00"),
        ("3. März 2020 6:00", "2020-03-03 06:00"),
        ("3 de diciembre de 2020 06:00", "2020-12-03 06:00"),
        ("03-out-2020 06:00", "2020-10-03 06:00"),
        ("3 mrt 2020 06:00", "2020-03-03 06:00"),
        ("March 3rd, 2020 12:30 a.m.", "2020-03-03 00:30"),
        ("2020-12-31 24:00", "2021-01-01 00:00"),
        ("2020-06-01T06:00:00+05:30", "2020-06-01 00:30"),
        ("2020-06-01 06:00 -0300", "2020-06-01 09:00"),
        ("2020-06-01 06:00:00-03", "2020-06-01 09:00"),
        ("2020-06-01 06:00 CEST", "2020-06-01 04:00"),
        ("2020-06-01 05:59:59.999", "2020-06-01 06:00"),
        ("31/12/58 06:00", "1958-12-31 06:00"),
    ],
)
def test_single_times(written, meant, read):
    assert read(["time;hs", f"{written};1.5"]).table.time.tolist() == [pd.Timestamp(meant)]


@pytest.mark.parametrize(
    ("header", "origin", "step", "is_guess"),
    [
        ("Epoch Time", "1970-01-01", "1s", False),
        ("timestamp", "1970-01-01", "1ms", True),
        ("date", "1899-12-30", "24h", True),
        ("time (days since 1950-01-01)", "1950-01-01", "24h", False),
        ("time [hours since 1900-01-01 06:00:00]", "1900-01-01 06:00", "1h", False),
        ("time (microseconds since 2020-01-01)", "2020-01-01", "1us", False),
        ("time (h since 1990-01-01)", "1990-01-01", "1h", False),
        ("JulianDays since 1950-01-01", "1950-01-01", "24h", False),
        ("TimeMilliseconds since 2020-01-01", "2020-01-01", "1ms", False),
        ("# time: DecimalDays since 1950-01-01\ntime", "1950-01-01", "24h", False),
        ("# Time units: h since 1990-01-01\ntime", "1990-01-01", "1h", False),
        ("# time = milliseconds since 2020-01-01\ntime", "2020-01-01", "1ms", False),
        ("# Lost on some days since 2005\n# units = days since 1950-01-01\ntime", "1950", "24h", False),
        ("# Output every 3 h since 1979-01-01\ntime", "1899-12-30", "24h", True),
        ("# Output every 3 hours since 1979-01-01\ntime", "1899-12-30", "24h", True),
        ("# One value every three hours since 1979-01-01\ntime", "1899-12-30", "24h", True),
        ("# Wind in m/s since 1998-01-01, in m/sec since 1999\ntime", "1970-01-01", "1s", True),
        ("# Time series kept by us since 1995-06-01\ntime", "1970-01-01", "1s", True),
        ("# Lost on some days since 2005\nUnix time", "1970-01-01", "1s", False),
        ("MJD", "1858-11-17", "24h", False),
    ],
)
def test_counts(header, origin, step, is_guess, truth, read, check):
    truth["time"] += pd.Timedelta(minutes=10)
    counts = ((truth.time - pd.Timestamp(origin)) / pd.Timedelta(step)).round(4)
    series = read(f"{header},hs,tp\n" + truth.assign(time=counts).to_csv(index=False, header=False))
    check(series)
    assert bool(series.findings) == is_guess


@pytest.mark.parametrize(("factor", "unit"), [("", "centiseconds"), ("", "ksec"), ("0.1 ", "seconds")])
def test_a_count_of_an_unknown_unit_is_refused(read, factor, unit):
    with pytest.raises(InputError, match=rf"{unit} since 2020-01-01.*not understood"):
        read([f"time ({factor}{unit} since 2020-01-01),hs", "360000,1.5", "720000,1.6"])


def test_a_count_without_an_origin_needs_the_key(truth, read, check):
    text = truth.assign(time=(truth.time - pd.Timestamp("1950")) / pd.Timedelta("24h")).to_csv(index=False)
    with pytest.raises(InputError, match="time_format"):
        read(text)
    check(read(text, time_format="days since 1950-01-01"))


def test_a_pattern_reads_what_is_not_known(lines, read, check):
    rows = lines("time,hs,tp", "{t:%Hh%d%m%Y},{hs},{tp}")
    with pytest.raises(InputError, match="time_format"):
        read(rows)
    check(read(rows, time_format="%Hh%d%m%Y"))


@pytest.mark.parametrize(
    ("clocks", "minutes"),
    [
        ("0 30 100 2330", [0, 30, 60, 1410]),
        ("0 0.25 0.520833", [0, 360, 750]),
        ("0 0.5 12.5", [0, 30, 750]),
        ("0.00 0.30 12.30", [0, 30, 750]),
        ("0 3000 123000", [0, 30, 750]),
    ],
)
def test_times_of_day_as_numbers(clocks, minutes, read):
    series = read(["date,time,hs", *(f"2020-01-01,{clock},1.5" for clock in clocks.split())])
    assert list(series.table.time - pd.Timestamp("2020")) == list(pd.to_timedelta(minutes, "min"))


def test_midnight_without_its_time(lines, read, check):
    check(read([row.replace(" 00:00:00", "") for row in lines("time,hs,tp")]))


OPEN_ORDER = ["time,hs", "01/02/2020 00:00,1.0", "01/02/2020 01:00,1.1"]


def test_an_open_order_needs_the_key(read):
    with pytest.raises(InputError, match=r"'01/02/2020 00:00' in line 2.*day_first"):
        read(OPEN_ORDER)
    assert read(OPEN_ORDER, day_first=True).table.time[0] == pd.Timestamp("2020-02-01")
    assert read(OPEN_ORDER, day_first=False).table.time[0] == pd.Timestamp("2020-01-02")
    assert read(["time (mm/dd/yyyy),hs", *OPEN_ORDER[1:]]).table.time[0] == pd.Timestamp("2020-01-02")


def test_another_file_settles_the_order(write):
    paths = [write(OPEN_ORDER), write(["time,hs", "31/01/2020 00:00,1.0"])]
    first, _ = read_stations(paths, SeriesSettings(files=paths), "hs")
    assert first.table.time[0] == pd.Timestamp("2020-02-01")
    assert "buoy2.csv" in first.understood["date order"]
    paths.append(write(["time,hs", "01/31/2020 00:00,1.0"]))
    with pytest.raises(InputError, match="day_first"):
        read_stations(paths, SeriesSettings(files=paths), "hs")


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y", "%y/%m/%d"])
def test_regular_steps_settle_the_order(spelling, truth, lines, read, check):
    truth["time"] += pd.Timedelta(days=5)
    series = read(lines("time,hs,tp", f"{{t:{spelling} %R}},{{hs}},{{tp}}"))
    check(series)
    assert "regular" in series.understood["date order"]


def test_twelve_days_may_be_twelve_months(read):
    with pytest.raises(InputError, match="day_first"):
        read(["time,hs", *(f"{n:02}/01/2020,1.5" for n in range(1, 13))])


def test_both_orders_in_one_file(read):
    with pytest.raises(InputError, match="both the day first"):
        read([*OPEN_ORDER, "13/02/2020 00:00,1.0", "02/14/2020 00:00,1.0"])


def test_dates_that_a_spreadsheet_half_converted(truth, read):
    written = [f"{t:%d/%m/%Y %R}" if t.day > 12 else f"{t:%Y-%d-%m %R}" for t in truth.time]
    with pytest.raises(InputError, match="swapped"):
        read(truth.assign(time=written).to_csv(index=False))


def test_unreadable_times_are_told_or_refused(lines, read, truth):
    rows = lines("time,hs,tp")
    series = read([*rows[:9], "2020-02-30 00:00:00,9.5,9.5", *rows[9:]])
    assert series.table.hs.tolist() == truth.hs.tolist()
    assert "'2020-02-30 00:00:00' in line 10" in series.findings[0].message
    with pytest.raises(InputError, match="9 rows without a readable time"):
        read(rows + ["2020-01-01 27:00:00,9.5,9.5"] * 9)


def test_an_hour_that_is_not_recognised(lines, read, check):
    rows = lines("date,godzina,hs,tp", "{t:%F,%H},{hs},{tp}")
    with pytest.raises(InputError, match=r"columns\.time"):
        read(rows)
    check(read(rows, columns={"time": ["date", "godzina"]}))


def test_two_times_that_differ(lines, read):
    with pytest.raises(InputError, match=r"columns\.time"):
        read(lines("a,b,hs", "{t},2021-{t:%m-%d %R},{hs}"))


@pytest.mark.parametrize(
    ("header", "keys", "hours"),
    [
        ("Date/Time (AEST),hs,tp", {}, 10),
        ("time (UTC+1),hs,tp", {}, 1),
        ("time,hs,tp\nGMT-03:30,m,s", {}, -3.5),
        ("# Time zone: America/Sao_Paulo\ntime,hs,tp", {}, -3),
        ("Time: JST\ntime,hs,tp", {}, 9),
        ("# File created at time 2021-03-04 10:00 CET\ntime,hs,tp", {}, 0),
        ("# Data from the MET office, WEST buoy\ntime,hs,tp", {}, 0),
        ("Local time,hs,tp", {"timezone": "Europe/Oslo"}, 1),
        ("time,hs,tp", {"timezone": "+05:30"}, 5.5),
        ("time (Etc/GMT-1),hs,tp", {}, 1),
        ("time (America/Port-au-Prince),hs,tp", {}, -5),
        ("time (UTC\uff0b9),hs,tp", {}, 9),
        ("Time zone: Coordinated Universal Time\ntime,hs,tp", {}, 0),
        ("Time zone: Eastern Standard Time (UTC-5)\ntime,hs,tp", {}, -5),
        ("Winter time series of Hs at EAST PORT\nDATE_TXT,hs,tp", {}, 0),
    ],
)
def test_zones(header, keys, hours, lines, truth, read, check):
    rows = lines(header)
    truth["time"] -= pd.Timedelta(hours=hours)
    check(read(rows, **keys))


@pytest.mark.parametrize(("header", "keys"), [("Local time,hs,tp", {}), ("time,hs,tp", {"timezone": "Oslo"})])
def test_zones_that_are_not_plain(header, keys, lines, read):
    with pytest.raises(InputError, match="timezone"):
        read(lines(header), **keys)


@pytest.mark.parametrize(
    "header",
    [
        "time (WIB),hs,tp",
        "time_NPT,hs,tp",
        "time (Central),hs,tp",
        "time (Asia/Djakarta),hs,tp",
        "time,hs,tp\nCLT,m,s",
        "# Time zone: Beijing\ntime,hs,tp",
    ],
)
def test_an_unknown_zone_is_not_taken_for_utc(header, lines, truth, read, check):
    rows = lines(header)
    with pytest.raises(InputError, match=r"not known\. Set `timezone`"):
        read(rows)
    truth["time"] -= pd.Timedelta(hours=7)
    check(read(rows, timezone="+07:00"))


@pytest.mark.parametrize("start", ["2020-03-28 20:00", "2020-10-24 20:00"])
@pytest.mark.parametrize("direction", [1, -1])
def test_changes_of_the_clock(start, direction, read):
    utc = pd.date_range(start, periods=24, freq="30min", tz="UTC")[::direction]
    rows = [f"{t:%F %R},1.5" for t in utc.tz_convert("Europe/Paris")]
    series = read(["time,hs", *rows], timezone="Europe/Paris")
    assert list(series.table.time) == list(utc.tz_localize(None))
    assert series.findings == ()


def test_a_time_that_the_clock_skips(read):
    series = read(["time,hs", "2020-03-29 01:30,1", "2020-03-29 02:30,2"], timezone="Europe/Paris")
    assert series.table.hs.tolist() == [1]
    assert "do not exist" in series.findings[0].message
