"""Parse Structured Text with blark, and validate PLCopen XML against its schema.

The models are the barrier with its I/O table, and those that the tests try controllers on.
"""

import argparse
import sys
import tarfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from blark.parse import parse_source_code  # noqa: E402
from controller_models import MODELS, model  # noqa: E402
from lxml import etree  # noqa: E402

from cifc.compiler import emit, load_file, run_to  # noqa: E402

BARRIER = ROOT / "examples" / "barrier"


def read_schema(archive: Path) -> etree.XMLSchema:
    with tarfile.open(archive) as files:
        (name,) = [name for name in files.getnames() if name.endswith("tc6_xml_v201.xsd")]
        return etree.XMLSchema(etree.parse(files.extractfile(name)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path, help="the source archive of the package plcopen")
    schema = read_schema(parser.parse_args().archive)
    cases = {"barrier": (load_file(BARRIER / "barrier.cif"), {"io": BARRIER / "io.csv"})}
    cases |= {name: (model(name), {}) for name in MODELS}
    cases["sweep"] = model("first"), {"cycle": "sweep", "edges": "factored"}
    for name, (source, settings) in cases.items():
        program = run_to("controller", source, backend="st", **settings)
        schema.assertValid(etree.fromstring(emit(program, backend="plcopen").encode()))
        units = emit(program, backend="st").partition("\nCONFIGURATION ")[0]  # blark has none
        if problem := parse_source_code(units).exception:
            raise problem
        print(f"{name}: the text parses, and the XML is valid", flush=True)


if __name__ == "__main__":
    main()
