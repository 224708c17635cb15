"""`cifc schema STAGE`."""

import json
from typing import Annotated

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.options import Argument
from cifc.compiler.cli.output import write_code
from cifc.compiler.cli.spelling import no_such
from cifc.compiler.inspection.views import STS, TOOL_VIEWS, VIEWS
from cifc.compiler.pipeline import roots
from cifc.ir.json.format import FORMAT_VERSION
from cifc.ir.json.schemas import json_schema
from cifc.ir.sts import Sts

_StageArgument = Annotated[str, Argument(metavar="STAGE", help=f"One of {', '.join(VIEWS)}.")]


def command(stage: _StageArgument) -> None:
    """Print the JSON Schema of what '--dump-ir STAGE --format json' writes.

    \b
    Example:
      cifc schema lits > lits.schema.json
    """
    console = Console("cifc", "text")
    classes = roots() | {STS: Sts}
    stage = "composition" if stage in TOOL_VIEWS else stage
    if stage not in classes:
        console.wrong_usage(no_such("stage", stage, VIEWS))
    with console.running("schema"):
        schema = json_schema(FORMAT_VERSION, stage, classes[stage])
        write_code(None, json.dumps(schema, indent=2) + "\n", ".json")
