"""How steps are called."""


def label_of(name: str | None) -> str:
    """An event or input may be named `$tau`, which is not `tau`."""
    return "$tau" if name == "tau" else name or "tau"
