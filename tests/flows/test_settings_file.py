import pytest

from jadval.domain.errors import SettingsError
from jadval.flows.settings.file import load_settings

SETTINGS = """[project]
calendar = "solar_hijri"  # it's “Persian”
warehouse = {warehouse}
[[deaths]]
path = {path}
{more}
[[census]]
path = "census.csv"
date = {date}
"""


@pytest.fixture
def load(tmp_path):
    def load(encoding="utf-8", end="\n", **given):
        values = {"warehouse": '"w.duckdb"', "path": '"فوت.csv"', "date": '"1390-08-02"'}
        text = SETTINGS.format_map(values | {"more": ""} | given)
        (tmp_path / "jadval.toml").write_bytes(text.replace("\n", end).encode(encoding))
        return load_settings(tmp_path)

    return load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(load, encoding, end):
    assert load(encoding, end) == load()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r'"data\new\table.csv"', r"data\new\table.csv"),
        (r'"C:\Users\علی\۱۳۹۵.csv" # "x"', r"C:\Users\علی\۱۳۹۵.csv"),
        (r'"\\server\share\a.csv"', r"\\server\share\a.csv"),
        (r'"data\\new.csv"', r"data\new.csv"),
        (r"'data\new.csv'", r"data\new.csv"),
        (r'"\u0641.csv"', "ف.csv"),
        ('"""۱.csv"""', "۱.csv"),
    ],
)
def test_a_path_is_read_as_meant(load, typed, meant):
    assert load(path=typed).deaths[0].path == meant.replace("\\", "/")


def test_a_windows_path_to_the_warehouse(load, tmp_path):
    assert load(warehouse=r'"out\tables.duckdb"').warehouse == tmp_path / "out" / "tables.duckdb"


@pytest.mark.parametrize(
    "typed", ["1390-02-31", "۱۳۹۰-۰۲-۳۱", '"۱۳۹۰-۰۲-۳۱"', "'\u200f١٣٩٠-٠٢-٣١'", "۱۳۹۰/۰۲/۳۱"]
)
def test_dates(load, typed):
    assert load(date=typed).census[0].date.replace("/", "-") == "1390-02-31"


def test_persian_keys_and_numbers_need_no_quotes_and_text_is_untouched(load):
    settings = load(more='where = { سال = ۱۳۹۰, "کد" = "۰۱" }')
    assert settings.deaths[0].where == {"سال": 1390, "کد": "۰۱"}


@pytest.mark.parametrize("typed", ["“deaths.csv”", '"deaths.csv”', "«فوت.csv»"])
def test_curly_quotes_get_a_remedy(load, typed):
    with pytest.raises(SettingsError, match="curly quote"):
        load(path=typed)
