"""`sparsetd app`."""

from importlib.util import find_spec

import click

from sparsetd.cli import options
from sparsetd.cli.console import Mistake
from sparsetd.cli.options import flag


@click.command(cls=options.Command, short_help="Work on a page in the browser.")
@flag("--port", "N", "The port on 127.0.0.1; by default a free one.", type=click.IntRange(0, 65535))
@flag("--no-browser", None, "Only print the address.")
def app(port: int | None, no_browser: bool | None) -> None:
    """Open a page on which to load files, fit them, and download the results.

    Only this computer can reach it, and it loads nothing from the network. Ctrl-C ends it.

    \b
    Example:
      sparsetd app --port 8000
    """
    if find_spec("shiny") is None:
        raise Mistake('The page needs Shiny. Install it with: pip install "sparsetd[app]"')
    from sparsetd.app.serving import listening, serve

    try:
        socket = listening(port or 0)
    except OSError as error:
        raise Mistake(f"Port {port} cannot be used ({error.strerror}). Leave out --port.") from None
    address = f"http://127.0.0.1:{socket.getsockname()[1]}/"
    click.echo(f"The page is at {address}\nCtrl-C ends it.")
    if not no_browser:
        click.launch(address)
    serve(socket)
