"""Any file to its sheets."""

from dataclasses import replace

from .delimited import read_text
from .file import START, File, Sheet, SheetChoice, accessing, empty
from .markup import is_markup, read_markup
from .parquet import read_parquet
from .workbooks import read_workbook


def sheets(
    file: File,
    *,
    sheet: SheetChoice = None,
    encoding: str | None = None,
    separator: str | None = None,
    head: int | None = None,
) -> list[Sheet]:
    """The sheets that hold anything, whole or their first `head` rows.

    A setting that the format has no use for is ignored, since a glob may match several formats.
    """
    with accessing(file.name):
        if file.format == "text":
            found = [read_text(file, encoding, separator, head)]
        elif file.format == "parquet":
            found = [read_parquet(file, head)]
        else:
            with file.path.open("rb") as stream:
                start = stream.read(START)
            if is_markup(start):
                found = read_markup(file, sheet, encoding, head)
            else:
                found = read_workbook(file, sheet, head)
    found = [one for one in found if not one.cells.is_empty()]
    if not found:
        raise empty(file.name)
    return [replace(found[0], notes=[*file.notes, *found[0].notes]), *found[1:]]
