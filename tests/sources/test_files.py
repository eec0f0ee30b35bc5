"""Finding files, archives, text and Parquet."""

import csv
import datetime
import gc
import gzip
import hashlib
import io
import random
import zipfile
from dataclasses import replace

import polars as pl
import pytest

from jadval.sources import SourceError
from jadval.sources.files import as_utf8, find_files, limits, sheets

CSV = b"year,age,deaths\n2010,0,12\n2010,1-4,3\n"
ROWS = [("year", "age", "deaths"), ("2010", "0", "12"), ("2010", "1-4", "3")]


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return find_files("data", tmp_path)[0]

    return saved


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def parquet(**columns):
    buffer = io.BytesIO()
    pl.DataFrame(columns).write_parquet(buffer)
    return buffer.getvalue()


def test_paths_and_globs(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "in [1]").mkdir()
    for name in ("a[1].csv", "a1.csv", "~$a1.csv"):
        (tmp_path / "in [1]" / name).write_bytes(CSV)

    def names(pattern):
        return [file.path.name for file in find_files(pattern, tmp_path)]

    assert names("in [1]/a[1].csv") == names("~/in [1]/a[1].csv") == ["a[1].csv"]
    assert names("in [1]\\*.csv") == ["a1.csv", "a[1].csv"]
    assert names("*/a[0-9].csv") == ["a1.csv"]
    for pattern, cause in (("in [1]", "folder"), ("*.xls", "no such file")):
        with pytest.raises(SourceError, match=cause):
            names(pattern)


def test_an_archive_unpacks_privately_and_leaves_nothing(tmp_path):
    content = zipped(
        {"../a.csv": CSV, "b.gz": gzip.compress(CSV), "__MACOSX/._a": "x", "README.txt": "x"}
    )
    (tmp_path / "d.zip").write_bytes(content)
    files = find_files("d.zip", tmp_path)
    assert [file.name for file in files] == ["d.zip/../a.csv", "d.zip/b.gz"]
    assert [sheets(file)[0].cells.rows() for file in files] == [ROWS, ROWS]
    assert "README.txt" in sheets(files[0])[0].notes[0].message
    assert files[1].fingerprint.sha256 == hashlib.sha256(content).hexdigest()
    folder = files[0].path.parent
    assert folder.stat().st_mode & 0o077 == 0
    del files
    gc.collect()
    assert not folder.exists()


@pytest.mark.parametrize("seed", range(150))
def test_random_tables_come_back(saved, seed):
    rng = random.Random(seed)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1256"])
    words = ["مرد", "زن", "female", "Korea, Rep.", 'the "north"', "two\nlines", "a; b", "1 - 4"]
    numbers = ["12", "0.5", "1,5", "1,234,567", None]
    mark, width = rng.choice(",;\t|،"), rng.randint(1, 4)
    rows = [["Deaths by age, sex and year"], []] if rng.random() < 0.5 else []
    rows.append(["سال", "sex", *"abcd"[:width]])
    for _ in range(rng.randint(3, 20)):
        rows.append(["1395", rng.choice(words), *rng.choices(numbers, k=width)])
    rows += [["Source: the register; provisional, 2016"]] * rng.randint(0, 1)
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    csv.writer(text, delimiter=mark, lineterminator="\n", quoting=quoting).writerows(rows)
    file = saved(text.getvalue().replace("\n", rng.choice(["\n", "\r\n", "\r"])).encode(encoding))
    (sheet,) = sheets(file)
    assert sheet.separator == mark
    assert sheet.cells.rows() == [(*row, *[None] * (width + 2 - len(row))) for row in rows]
    assert sheets(file, head=4)[0].cells.rows() == sheet.cells.rows()[:4]
    assert as_utf8(file).read_text("utf-8-sig") == text.getvalue()


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("sex;a;b\nm;1,5;2,5\nf;1,5;2,5", ("f", "1,5", "2,5")),
        ("age;deaths\n0;1,5\n1;2,5", ("1", "2,5")),
        ("unit,sex,age\\time\t2018\nNR,F,1\t12 b\nNR,M,1\t13", ("NR,M,1", "13")),
        ("sep=;\na,b;c\n1,2;3", ("1,2", "3")),
        ("UK, deaths\n\nYear  Age  Total\n1961    0  1,5\n1961 110+  2,5", ("1961", "110+", "2,5")),
        ("age  deaths\n0  1\n85 and over   2", ("85 and over", "2")),
        ("year age deaths\n2010 0 1", ("2010", "0", "1")),
        ('"age" "deaths"\n"1 to 4" 2', ("1 to 4", "2")),
        ("year,age,deaths\n2010,1 to 4,12\n2010,5 to 9,3", ("2010", "5 to 9", "3")),
        ("year,   age, deaths\n2010,   0,  12\n2010,   1,  3", ("2010", "1", "3")),
        ('"Deaths" by age\nage,deaths\n="1-4",5" tall', ("1-4", '5" tall')),
        ("a,b\n1,2\n3,4,5", ("3", "4", "5")),
    ],
)
def test_separators(saved, text, last):
    assert sheets(saved(text))[0].cells.row(-1) == last


def test_lines_count_blank_and_continued_lines(saved):
    assert sheets(saved('sep=,\na,b\n\n"x\ny",1\nz,2\n'))[0].lines.to_list() == [2, 3, 4, 6]


@pytest.mark.parametrize(
    ("word", "encoding"), [("Größe", "cp1252"), ("Décès", "cp1252"), ("گيلان", "cp1256")]
)
def test_windows_encodings_are_told_apart_even_late_in_a_file(saved, word, encoding):
    (sheet,) = sheets(saved(CSV * 40_000 + f"{word},1,2".encode(encoding)))
    assert sheet.cells[-1, 0] == word
    assert encoding[2:] in sheet.notes[0].message


def test_an_unclear_encoding_names_the_setting(saved):
    file = saved("sex,deaths\nم,1\nز,2".encode("cp1256"))
    with pytest.raises(SourceError, match="Set encoding"):
        sheets(file)
    assert sheets(file, encoding="windows-1256")[0].cells[1, 0] == "م"
    with pytest.raises(SourceError, match="not an encoding"):
        sheets(file, encoding="hex")


def test_parquet(saved):
    day = datetime.datetime(2024, 1, 4)
    file = saved(parquet(a=[12.0, 1e-7, float("nan")], b=[day, None, day], c=[[1], [2], None]))
    assert sheets(file)[0].cells.rows() == [
        ("a", "b", "c"),
        ("12", "2024-01-04", "[1]"),
        ("0.0000001", None, "[2]"),
        (None, "2024-01-04", None),
    ]
    assert sheets(file, head=2)[0].cells.height == 2


def encrypted_zip():
    content = bytearray(zipped({"a.csv": CSV}))
    content[content.index(b"PK\1\2") + 8] |= 1
    return bytes(content)


REFUSED = {
    "is empty": b"",
    "no rows": b"\xef\xbb\xbf \r\n",
    "line 4: a quote": CSV + b'2010,"5-9,1\n2010,"10-14",2\n',
    "line 2: the text is not UTF-8": "سال,جنس\n1,مرد".encode()[:-1],
    "gzip archive is damaged": gzip.compress(CSV)[:-9],
    "zip archive is damaged": zipped({"a.csv": CSV})[:-30],
    "Parquet file is damaged": parquet(a=[1])[:-9],
    "password": encrypted_zip(),
    "binary": random.Random(1).randbytes(5000),
    "a PDF": b"%PDF-1.4",
    "1 MB for a line": b"a" * 3_000_000,
    "5,000 columns": b"1," * 6000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(saved, cause):
    with pytest.raises(SourceError, match=cause):
        sheets(saved(REFUSED[cause]))


@pytest.mark.parametrize("name", ["FILE_SIZE", "UNPACKED_SIZE", "TABLE_SIZE", "ROWS", "CELLS"])
def test_limits(saved, monkeypatch, name):
    limit = replace(getattr(limits, name), most=2)
    monkeypatch.setattr(limits, name, limit)
    with pytest.raises(SourceError, match=f"past the limit of .*{limit.of[:5]}"):
        sheets(saved(gzip.compress(CSV)))


def test_damage_gives_a_result_or_a_plain_error(saved):
    rng = random.Random(1)
    whole = [CSV, CSV.decode().encode("utf-16"), gzip.compress(CSV), zipped({"a": CSV})]
    whole.append(parquet(a=[1.5, 2], b=["x", "y"]))
    refused = 0
    for _ in range(400):
        content = bytearray(rng.choice(whole))
        for _ in range(rng.randint(1, 3)):
            content[rng.randrange(len(content))] = rng.choice([34, 10, rng.randrange(256)])
        try:
            (sheet,) = sheets(saved(bytes(content)))
            assert sheet.cells.height == len(sheet.lines)
        except SourceError:
            refused += 1
    assert 0 < refused < 400
