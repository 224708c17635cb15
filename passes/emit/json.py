"""The back end `json`: the `simplified` stage, as `--dump-ir` prints it in JSON."""

from cifc.ir.backend import Backend
from cifc.ir.stages import Stage

JSON = Backend(
    "json",
    ".json",
    ("product", "merged", "factored"),
    lambda model: Stage("simplified", model).json(),
    "the linear automaton as data; cifc reads it back",
    relations=True,
)
