"""The annotations that several passes and tools act on."""

from cifc.ir.model import Annotation, Declarations

REACHABLE = "requirement:reachable"
CONTROLLER_PROPERTIES = "controller:properties"


def reachable_annotations(declarations: Declarations) -> list[Annotation]:
    return [a for group in declarations.groups for a in group.annotations if a.name == REACHABLE]
