"""The reader: on an HMD pair, on ten times as much, and on input past each limit."""

import tempfile
from pathlib import Path

import pandas as pd

import mortdash
from benchmarks.measuring import Figure, in_fresh_process, seconds
from tests.reading import writing
from tests.shared import files

_HEADER = "scheme,year,age,deaths,exposure\n"
_REFUSED = """
try:
    mortdash.read({path!r})
    raise SystemExit("not refused")
except mortdash.InputError:
    pass
"""


def tenfold(path, folder):
    """The file's rows ten times over, as ten countries, each with slightly different figures."""
    table = pd.read_csv(path, skiprows=2, sep=r"\s+")
    figures = table[["Female", "Male", "Total"]]
    copies = [table.assign(Country=f"c{n}", **(figures * (1 + n / 50)).round(2)) for n in range(10)]
    line = "{:>6}{:>13}{:>21}{:>16}{:>16}{:>8}\n".format
    rows = [line(*copies[0].columns), *(line(*row) for row in pd.concat(copies).itertuples(index=False))]
    (folder / path.name).write_text("".join(rows))
    return folder / path.name


def past_limits():
    rows = [f"a,{year},{age},5,100\n" for year in range(1950, 2020) for age in range(101)]
    table = {*writing.cells_of([_HEADER.strip().split(","), ["a", 2000, 60, 5, 100]])}
    yield "a file of 51 MB", b"1" * 51_000_000
    yield "a zip of 201 MB", writing.as_zip({"a.csv": bytes(201_000_000)})
    yield "a gzip of 400 MB", writing.as_gzip(bytes(400_000_000))
    yield "age 131", (_HEADER + "".join(rows) + "a,2000,131,5,100\n").encode()
    yield "the year 19999", (_HEADER + "".join(rows) + "a,19999,60,5,100\n").encode()
    yield "401 years", (_HEADER + "".join(f"a,{y},{a},5,100\n" for y in range(1620, 2021) for a in range(101))).encode()
    yield "501 series", (_HEADER + "".join(f"s{n}{row[1:]}" for n in range(501) for row in rows[:1010])).encode()
    yield "a far-off cell in xlsx", writing.as_xlsx({"a": {*table, (1_048_575, 16_383, 1)}})
    yield "a far-off cell in xls", writing.as_xls({"a": {*table, (65_535, 255, 1)}})


def run():
    pair = files("hmd/GBR_NP")
    ours = seconds(lambda: mortdash.read(*pair), repeats=7)
    plain = seconds(lambda: [pd.read_csv(path, skiprows=2, sep=r"\s+") for path in pair], repeats=7)
    yield Figure("The UK's HMD pair", ours, "s", aim=0.3, guard=0.5)
    yield Figure("the same ÷ pandas.read_csv, told the layout", ours / plain, "times")
    with tempfile.TemporaryDirectory() as scratch:
        large = [tenfold(path, Path(scratch)) for path in pair]
        yield Figure(
            "Ten times the rows: time ÷ the pair's",
            seconds(lambda: mortdash.read(*large), 3) / ours,
            "times",
            aim=13,
            guard=20,
        )
        small, big = (in_fresh_process("", f"mortdash.read(*{list(map(str, paths))})")[2] for paths in (pair, large))
        yield Figure("Ten times the rows: added memory ÷ the pair's", big / small, "times", aim=13, guard=20)
        for name, content in past_limits():
            (path := Path(scratch) / "upload").write_bytes(content)
            time, memory, _ = in_fresh_process("", _REFUSED.format(path=str(path)))
            yield Figure(f"Refusing {name}", time, "s", aim=2, guard=3)
            yield Figure("the same: peak memory of the whole process", memory, "MB", aim=500, guard=500)
