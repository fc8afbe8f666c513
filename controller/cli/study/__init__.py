"""`humpctl study`: one module for each study."""

from controller.cli.commands import Commands
from controller.cli.study.accumulation import accumulation
from controller.cli.study.assign import assign
from controller.cli.study.pistons import pistons
from controller.cli.study.push_speed import push_speed
from controller.cli.study.region import region
from controller.cli.study.separations import separations

app = Commands(
    "Answer a yard engineer's questions by the published methods.\n\n"
    "Example: humpctl study separations --hump hump32 --cuts 30"
)
app.command()(separations)
app.command()(assign)
app.command()(region)
app.command()(push_speed)
app.command()(pistons)
app.command()(accumulation)
