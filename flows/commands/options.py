"""Arguments and options that several commands take."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)
SETTINGS_NAME = Path("jadval.toml")

settings_argument = click.argument("settings", type=PATH, default=SETTINGS_NAME)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def warehouse_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add -w and -s, and pass the command `warehouse`.

    It is the file that -w names, or else that of the settings, or else warehouse.duckdb here.
    """

    @click.option("-w", "--warehouse", type=PATH, help="The warehouse file.")
    @click.option("-s", "--settings", type=PATH, help="Use this settings file's warehouse.")
    @wraps(command)
    def located(warehouse: Path | None, settings: Path | None, **arguments: Any) -> None:
        if warehouse is None and (settings or SETTINGS_NAME.exists()):
            from ..settings.file import load_settings

            warehouse = load_settings(settings or SETTINGS_NAME).warehouse
        command(warehouse=warehouse or Path("warehouse.duckdb"), **arguments)

    return located
