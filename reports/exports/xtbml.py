"""Life tables in the Society of Actuaries' XTbML: qx by single age."""

from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import polars as pl

from ...domain.errors import ExportError
from ...domain.population import POPULATION, Population
from ...domain.words import spans
from .names import file_stems, one_line, population_name
from .selection import SelectedVersion, by_population


def xtbml_files(selected: SelectedVersion) -> Iterator[tuple[str, bytes]]:
    rows = selected.life_tables()
    if (rows["width"] > 1).any():
        raise ExportError("XTbML holds single ages. Leave out --abridged, or use another format.")
    if not selected.selection.year:
        last = pl.col("year").filter(pl.col("kind") == "observed").max().over(POPULATION)
        rows = rows.filter(pl.col("year") == last)
    stems = file_stems(selected.populations())
    for population, own in by_population(rows):
        for (year,), table in own.group_by("year", maintain_order=True):
            root = _document(selected, population, table)
            indent(root)
            # Character references, for the readers that open the file in the system's encoding.
            body = tostring(root, encoding="us-ascii")
            yield (
                f"{stems[population]}_{year}.xml",
                b'<?xml version="1.0" encoding="utf-8"?>\n' + body + b"\n",
            )


def _add(parent: Element, tag: str, text: object, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = one_line(str(text))


def _document(selected: SelectedVersion, population: Population, table: pl.DataFrame) -> Element:
    first, last = table["age"][0], table["age"][-1]
    year, model = table["year"][0], table["model"][0]
    origin = f"forecast by {model}" if table["kind"][0] == "forecast" else "observed"
    name = f"{population_name(population)}, {year}"
    description = (
        f"Period life table: {name} ({selected.calendar}), {origin}. Basis: exact age. "
        f"Minimum Age: {first}. Maximum Age: {last}."
    )
    comments = f"Age {last} is the open group {last}+, so its q is 1."
    if (extrapolated := table.filter("is_extrapolated")["age"]).len():
        comments += f" The rates at ages {spans(extrapolated)} are extrapolated by a fitted law."
    provenance = selected.provenance

    root = Element("XTbML")
    about = SubElement(root, "ContentClassification")
    _add(about, "TableIdentity", 0)  # The Society gives out the numbers.
    _add(about, "ProviderDomain", "")
    _add(about, "ProviderName", f"Jadval {provenance['program_version']}")
    _add(about, "TableReference", f"Version {selected.version}, {provenance['fingerprint']}")
    _add(about, "ContentType", "Population Mortality", tc="84")
    _add(about, "TableName", name)
    _add(about, "TableDescription", description)
    _add(about, "Comments", comments)
    _add(about, "KeyWord", "Aggregate")
    _add(about, "KeyWord", "Population Mortality")

    body = SubElement(root, "Table")
    meta = SubElement(body, "MetaData")
    _add(meta, "ScalingFactor", 0)
    _add(meta, "DataType", "Floating Point", tc="2")
    _add(meta, "Nation", "Unknown", tc="0")
    _add(meta, "TableDescription", description)
    axis = SubElement(meta, "AxisDef", id="Age")
    _add(axis, "ScaleType", "Age", tc="3")
    _add(axis, "AxisName", "Age")
    _add(axis, "MinScaleValue", first)
    _add(axis, "MaxScaleValue", last)
    _add(axis, "Increment", 1)
    values = SubElement(SubElement(body, "Values"), "Axis")
    for age, qx in table.select("age", "qx").iter_rows():
        _add(values, "Y", f"{Decimal(repr(qx)):f}", t=str(age))
    return root
