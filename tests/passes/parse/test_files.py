"""Files as people really have them, and imports."""

import codecs
import re

import pytest
from support import automaton

from cifc.compiler import CifError, compile_file

CLEAN = '// café\nconst string s = "naïve €";\n' + automaton("edge e;")


def compiled(path):
    warnings = []
    return compile_file(path, warn=warnings.append), [warning.code for warning in warnings]


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / next(iter(files))


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.rstrip().encode(),
        CLEAN.encode("cp1252"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
    ],
    ids=range(10),
)
def test_however_a_file_is_saved_the_result_is_the_same(tmp_path, data):
    expected, _ = compiled(write(tmp_path, {"clean.cif": CLEAN}))
    assert '"naïve €"' in expected
    assert compiled(write(tmp_path, {"my models/as saved.cif": data}))[0] == expected


@pytest.mark.parametrize("text", ["", "// nothing", "/* nothing */\n"])
def test_an_empty_model_has_one_marked_state(tmp_path, text):
    output, warnings = compiled(write(tmp_path, {"empty.cif": text}))
    assert (output.split(), warnings) == (
        ["plant", "automaton", "M:", "location:", "initial;", "marked;", "end"],
        [],
    )


def test_imports_merge_groups_follow_backslashes_and_may_be_circular(tmp_path):
    files = {
        "main.cif": 'import "sub dir\\\\one.cif", "two.cif"; group g: const int a = b + c; end',
        "sub dir/one.cif": 'namespace g; import "../two.cif", "../main.cif"; const int b = 1;',
        "two.cif": "group g: const int c = 2; end",
    }
    output, warnings = compiled(write(tmp_path, files))
    assert "const int[3..3] a = b + c;" in output
    assert (output.count("group g:"), warnings) == (1, [])


def test_an_import_in_the_wrong_case_is_read_with_a_warning_unless_two_files_match(tmp_path):
    main = write(
        tmp_path, {"main.cif": 'import "lib/PART.cif";', "Lib/Part.cif": "const bool found = true;"}
    )
    if (tmp_path / "LIB").exists():
        pytest.skip("this file system ignores letter case")
    output, warnings = compiled(main)
    assert ("found" in output, warnings) == (True, ["import-case"])
    write(tmp_path, {"Lib/part.cif": ""})
    with pytest.raises(CifError, match="could be"):
        compiled(main)


def test_an_error_in_an_import_lists_the_shortest_chain_to_it(tmp_path):
    files = {
        "main.cif": 'import "long.cif";\nimport "short.cif";',
        "long.cif": 'import "longer.cif";',
        "longer.cif": 'import "bad.cif";',
        "short.cif": '\n\nimport "bad.cif";',
        "bad.cif": "invariant 1;",
    }
    with pytest.raises(CifError) as failure:
        compiled(write(tmp_path, files))
    (found,) = failure.value.diagnostics
    places = [
        (span.source.path.rsplit("/")[-1], span.line)
        for span in (found.span, *(n.span for n in found.related))
    ]
    assert places == [("bad.cif", 1), ("short.cif", 3), ("main.cif", 2)]


def test_a_file_comes_from_where_a_definition_is_instantiated(tmp_path):
    files = {
        "main.cif": """import "lib/view.cif"; svgfile "one.svg"; first: View();
            group g: svgfile "two.svg"; second: View(); end""",
        "lib/view.cif": """group def View(): svgout id "r" text value 1; print 2 file "log"; end
            group def Unused(): svgout id "s" text value 3; end""",
    }
    output, _ = compiled(write(tmp_path, files))
    assert re.findall('file "(.*)";', output.partition("automaton")[2]) == [
        "one.svg",
        "lib/log",
        "two.svg",
        "lib/log",
    ]
    assert compiled(tmp_path / "lib" / "view.cif")


def test_paths_in_an_import_lead_from_the_model_and_are_never_opened(tmp_path):
    files = {
        "main.cif": 'import "view/panel.cif";',
        "view/panel.cif": """svgfile "../art/absent.svg"; svgout id "lamp" text value f();
            func int f(): "java:absent.Lib.f|lib.jar;/opt/other.jar";""",
    }
    output, _ = compiled(write(tmp_path, files))
    assert 'svgout id "lamp" text value f() file "art/absent.svg";' in output
    assert '"java:absent.Lib.f|view/lib.jar;/opt/other.jar"' in output
