"""The serve command."""

from pathlib import Path

import click

from .options import settings_argument
from .terminal import say


@click.command()
@settings_argument
@click.option(
    "--port", type=click.IntRange(0, 65535), default=4200, show_default=True, help="The UI's port."
)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
def serve(settings: Path, port: int, host: str) -> None:
    """Run the update on its yearly schedule, with Prefect's UI.

    Starts a Prefect server, unless PREFECT_API_URL names one. Ctrl-C stops it.
    """
    from ..orchestration import serving
    from ..settings.file import load_settings
    from ..settings.models import configured_models

    loaded = load_settings(settings)
    configured_models(loaded)
    serving.serve(loaded, host, port, say)
