"""How steps are called, and their order."""

from cifc.ir.keywords import escet_order


def label_of(name: str | None) -> str:
    """An event or input may be named `$tau`, which is not `tau`."""
    return "$tau" if name == "tau" else name or "tau"


def label_order(label: str) -> tuple[bool, tuple[str, str]]:
    """The key that sorts steps as ESCET tries them: by the name of the event, and `tau` last."""
    return label == "tau", escet_order(label.removeprefix("$"))
