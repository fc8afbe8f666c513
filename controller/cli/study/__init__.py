"""`humpctl study`: one module for each study."""

import typer

from controller.cli.study.accumulation import accumulation
from controller.cli.study.assign import assign
from controller.cli.study.pistons import pistons
from controller.cli.study.separations import separations

app = typer.Typer(
    help="Answer a yard engineer's questions by the published methods.\n\n"
    "Example: humpctl study separations --hump hump32 --cuts 30",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.command()(separations)
app.command()(assign)
app.command()(pistons)
app.command()(accumulation)
