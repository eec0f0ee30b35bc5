import polars as pl

from jadval.transforms.corrections.unknowns import spread_unknown_ages, spread_unknown_sex


def test_each_year_keeps_its_total_and_its_shape():
    frame = pl.DataFrame(
        {
            "year": [1, 1, 1, 2, 2],
            "age": [0, 50, None, 0, 50],
            "deaths": [10.0, 30.0, 20.0, 5.0, 5.0],
        }
    ).with_columns(region=pl.lit("all"), area=pl.lit("all"), sex=pl.lit("male"))
    spread, [note] = spread_unknown_ages(frame, "deaths")
    assert spread["deaths"].to_list() == [15, 45, 5, 5]
    assert "20 deaths" in note.message


def test_unknown_sex_is_shared_age_by_age():
    rows = [
        ("female", 0, 50, 10.0),
        ("female", 50, None, 30.0),
        ("male", 0, 50, 30.0),
        ("male", 50, None, 30.0),
        ("unknown", 0, 50, 8.0),
        ("unknown", None, None, 10.0),
    ]
    frame = pl.DataFrame(rows, ["sex", "age", "width", "deaths"], orient="row")
    frame = frame.with_columns(region=pl.lit("all"), area=pl.lit("all"), year=1)
    spread, [note] = spread_unknown_sex(frame, "deaths")
    assert spread["deaths"].to_list() == [10 + 2 + 1, 30 + 3, 30 + 6 + 3, 30 + 3]
    assert "18 deaths" in note.message
