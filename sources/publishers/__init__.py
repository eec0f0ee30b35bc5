"""Publishers' formats, recognised by content. Each adds what the general finder cannot see."""

from ..files import Sheet
from ..layout import TextTable, find_tables
from ..settings import Source
from .eurostat import eurostat
from .habits import with_habits, without_extras
from .who import who

__all__ = ["tables_of"]


def tables_of(sheet: Sheet, file: str, source: Source, *, has_age: bool) -> list[TextTable]:
    for coded in (eurostat, who):
        if table := coded(sheet, file, source):
            return [table]
    sheet, publisher = without_extras(sheet)
    return with_habits(find_tables(sheet, file, source, has_age=has_age), publisher)
