"""`cifc check`: which warnings it shows, as what, and for which files."""

import json

import pytest
from support import cli

TWO_MISTAKES = "const int A = 1; automaton a: location x: initial; location y; end"


def check(*arguments):
    code, _, err = cli("check", *arguments, "--diagnostics", "json", stdin=TWO_MISTAKES)
    return code, [json.loads(line) for line in err.splitlines()]


@pytest.mark.parametrize(
    ("options", "code", "shown"),
    [
        ("", 0, "warning unused, warning unreachable-location"),
        ("--ignore unused", 0, "warning unreachable-location"),
        ("--ignore unused,unreachable-location", 0, ""),
        ("--ignore unused --ignore unreachable-location", 0, ""),
        ("--error unused", 1, "error unused, warning unreachable-location"),
        ("--error dead-edge", 0, "warning unused, warning unreachable-location"),
        ("--error all --ignore unused", 1, "error unreachable-location"),
        ("--ignore all --error unused", 1, "error unused"),
        ("--ignore unusde", 2, "error arguments"),
        ("--ignore unused --error unused", 2, "error arguments"),
    ],
)
def test_levels(options, code, shown):
    exit_code, found = check("-", *options.split())
    assert (exit_code, ", ".join(f"{d['severity']} {d['code']}" for d in found)) == (code, shown)


def test_an_error_cannot_be_ignored():
    code, _, err = cli("check", "-", "--ignore", "all,unknown-name", stdin="invariant x;")
    assert (code, "error[unknown-name]" in err) == (1, True)


def test_wildcards_that_the_shell_left(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "v[1]" / "folder.cif").mkdir(parents=True)
    for name in ("b.cif", "a.cif", "v[1]/c.cif", "a.txt"):
        (tmp_path / name).write_text(TWO_MISTAKES)

    def files(pattern):
        return [d["file"].replace("\\", "/") for d in check(pattern, "--ignore", "unused")[1]]

    assert files("*.cif") == files("?.cif") == ["a.cif", "b.cif"]
    assert files("v[1]/*.cif") == ["v[1]/c.cif"]
    assert files("**/*.cif") == ["a.cif", "b.cif", "v[1]/c.cif"]
    code, (found,) = check("*.none")
    assert (code, found["code"]) == (1, "unreadable-file")
