import pytest

import surface


def test_everything_released_still_works():
    assert surface.breaks(surface.released(), surface.current()) == []


def before(age, interest=0.0, *, term=None): ...


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        (lambda age, interest=0, term=None, *, other=None: 0, []),
        (lambda age=0, interest=0, *, term=None: 0, []),
        (lambda age, interest=0: 0, ["missing: f() takes term by name"]),
        (lambda age, *, interest=0, term=None: 0, ["missing: f() takes interest at position 2"]),
        (lambda age, interest, *, term=None: 0, ["new demand: f() requires interest"]),
        (lambda age, interest=0, *, term=None, sex: 0, ["new demand: f() requires sex"]),
    ],
)
def test_only_a_change_that_stops_a_caller_is_a_break(after, expected):
    old, new = (set(surface._call("f", function)) for function in (before, after))
    assert surface.breaks(old, new) == expected


def test_a_new_function_may_require_arguments():
    assert surface.breaks(set(), set(surface._call("f", before))) == []
