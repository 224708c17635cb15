"""Paths in an imported file are relative to it. In the output they are relative to the model."""

import posixpath


def from_model(path: str, folder: str) -> str:
    slashed = path.replace("\\", "/")
    if not folder or slashed.startswith("/") or ":" in path:
        return path
    return posixpath.normpath(posixpath.join(folder, slashed))
