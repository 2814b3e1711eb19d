"""Seeded damage to small tables, and what each reader may make of it."""

import gzip
import io
import random
import re
import zipfile
from collections import Counter

import numpy as np
import pandas as pd

from evcore.core.findings import messages
from evcore.core.return_periods import ReturnSpec
from evcore.extremes.model import Model
from tasks.configuration.observations import ReaderSettings, SeriesSettings
from tasks.io.search import holds_arrays
from tasks.observations.reading import read_stations
from tasks.record.reading import RecordReader, read_seed
from tasks.sample.reading import SampleSettings, read_sample

N_ROWS = 40
VALUES = np.random.default_rng(1).permutation(np.arange(211, 900, 7))[:N_ROWS] / 100
TIMES = pd.date_range("2020-01-28", periods=N_ROWS, freq="3h")
LAYOUTS = {
    "series": [
        ("time,hs,tp", "{t},{v},14.5"),
        ("Date;Time;Tp (s);Hs (m)", "{t:%d.%m.%Y;%H:%M};14,5;{comma}"),
        ("#YY  MM DD hh mm  WVHT   DPD\n#yr  mo dy hr mn     m   sec", "{t:%Y %m %d %H %M}  {v} 14.50"),
        ('"station","time","hs","qc"', '"K13","{t:%FT%TZ}",{v},good'),
        ("time\tparameter\tvalue\tunit", "{t:%Y%m%d%H}\tHm0\t{v}\tm"),
        ("date time hs tp", "{t:%d-%b-%Y %H:%M} {v} 14.5"),
    ],
    "sample": [
        ("year,hs", "{year},{v}"),
        ("hs", "{v}"),
        ("Annual maxima\n\nhs;year;tp", "{comma};{year};14,5"),
        ("year    hs", "{year}  {v}"),
    ],
    "record": [("time,hs", "{s},{v}"), ("t\ths\tx\ns\tm\tm", "{s}\t{v}\t14.5"), ("time hs", "{s} {v}")],
}
_SIGNS = [*"\"',;\t|#%-+.:/ \n\r\0()[]e_\u00b2\u0663\u00e9\u2212\ufeff", "  ", "\n\n", "nan", "1e999"]
_CELLS = ["", "NaN", "n/a", "inf", "#REF!", "?", "Total", "-", "x", '"', "99999999999999999999"]


def _series(path):
    if holds_arrays(path):
        return [], ["taken for NetCDF"]
    files = read_stations([path], SeriesSettings(files=[path]), "hs")
    if not files or any("hs" not in file.table for file in files):
        return [], ["no Hs, which the caller refuses"]
    values = np.concatenate([file.table.hs for file in files])
    return values[np.isfinite(values)], [warning for file in files for warning in messages(file.findings)]


def _sample(path):
    settings = SampleSettings(model=Model(), spec=ReturnSpec(return_periods=(50,)), columns=("hs",))
    ready = read_sample(path, settings, ReaderSettings())
    return ready.sample.values.ravel(), messages(ready.findings)


def _record(path):
    seed = read_seed(path, RecordReader("hs", None, 0, ReaderSettings()))
    return seed.values, messages(seed.findings)


READERS = {"series": _series, "sample": _sample, "record": _record}


def _damaged(line, rng):
    at = rng.randrange(len(line) + 1)
    cell = rng.choice([*re.finditer(r"[^,;\t ]+", line)] or [None])
    return rng.choice(
        [
            line[:at] + rng.choice(_SIGNS) + line[at:],
            line[:at] + rng.choice(_SIGNS) + line[at + 1 :],
            line[:at] + line[at + 1 :],
            line[:at],
            line[at:],
            line[:at]
            + rng.choice([*_SIGNS, "7", "wave", line[at : at + 3]]) * rng.choice([40, 1500])
            + line[at:],
            line[: cell.start()] + rng.choice(_CELLS) + line[cell.end() :] if cell else line,
        ]
    )


def _packed(data, rng):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo("waves.csv"), data, zipfile.ZIP_DEFLATED)
    packed = bytearray(rng.choice([stream.getvalue(), gzip.compress(data, mtime=0)]))
    packed[rng.randrange(-90, 40)] = rng.randrange(256)
    return bytes(packed)


def case(seed):
    """The reader, the file's bytes, the values of the rows that are whole, and the rows that are not."""
    rng = random.Random(seed)
    reader = rng.choice(list(LAYOUTS))
    header, row = rng.choice(LAYOUTS[reader])
    lines = header.split("\n")
    for i, (time, value) in enumerate(zip(TIMES, VALUES, strict=True)):
        text = f"{value:.2f}"
        lines.append(row.format(t=time, v=text, comma=text.replace(".", ","), year=1980 + i, s=i / 2))
    if rng.random() < 0.1:
        return reader, _packed("\n".join(lines).encode(), rng), VALUES, []
    first = len(lines) - N_ROWS
    # The ends of a table are where rows are told from titles and footers.
    places = [*range(first + 2), len(lines) - 1, rng.randrange(len(lines))]
    hit = sorted(set(rng.choices(places, k=rng.choice([1, 1, 2, 3]))))
    for index in hit:
        lines[index] = _damaged(lines[index], rng)
    whole = np.delete(VALUES, [index - first for index in hit if index >= first])
    data = ("\n".join(lines) + "\n").encode(rng.choice(["utf-8", "utf-8", "utf-16"]))
    return reader, data, whole, [lines[index] for index in hit if index >= first]


def faults(values, warnings, whole, damaged):
    """Without a warning, each whole row gives its value, and any other value is written in a damaged row."""
    found, expected = (Counter(np.round(numbers, 9).tolist()) for numbers in (values, whole))
    if warnings:
        return []
    text = re.sub("[\0\ufeff]", "", "\n".join(damaged)).replace("\u2212", "-")
    text += "\n" + text.replace(",", ".")
    numbers = re.findall(r"(?=(-?(?:\d+\.?\d*|\.\d+)(?:e-?\d+)?))", text)
    written = {round(float(number), 9) for number in numbers}
    return [f"lost {value}" for value in expected - found] + [
        f"invented {value}" for value in found - expected if value not in written
    ]
