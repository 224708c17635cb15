"""`--emit plcopen`: the code of `--emit st` as a project in PLCopen XML, version TC6 2.01."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cifc.ir.backend import Backend, Lowering
from cifc.ir.controller import PLC_TYPES, ControllerProgram
from cifc.passes.emit.lowering.iec import project, units
from cifc.passes.emit.lowering.iec.units import Unit, Variable

_NAMESPACES = {
    "xmlns": "http://www.plcopen.org/xml/tc6_0201",
    "xmlns:xhtml": "http://www.w3.org/1999/xhtml",
}
_KINDS = {"FUNCTION": "function", "FUNCTION_BLOCK": "functionBlock", "PROGRAM": "program"}
_SECTIONS = {"VAR_INPUT": "inputVars", "VAR_OUTPUT": "outputVars"}
_CREATED = "1970-01-01T00:00:00"  # the schema wants a date, and the output is the same on every run


def _add_text(parent: Element, tag: str, text: str) -> None:
    """Beremiz reads text only inside a paragraph."""
    SubElement(SubElement(parent, tag), "xhtml:p").text = text


def _add_type(parent: Element, tag: str, name: str) -> None:
    if name in PLC_TYPES or name == "TIME":
        SubElement(SubElement(parent, tag), name)
    else:
        SubElement(SubElement(parent, tag), "derived", name=name)


def _add_variable(parent: Element, variable: Variable) -> None:
    element = SubElement(parent, "variable", name=variable.name)
    if variable.address:
        element.set("address", variable.address)
    _add_type(element, "type", variable.type)
    if variable.initial:
        SubElement(SubElement(element, "initialValue"), "simpleValue", value=variable.initial)
    if variable.comment:
        _add_text(element, "documentation", variable.comment)


def _add_unit(parent: Element, unit: Unit) -> None:
    element = SubElement(parent, "pou", name=unit.name, pouType=_KINDS[unit.kind])
    interface = SubElement(element, "interface")
    if unit.result:
        _add_type(interface, "returnType", unit.result)
    for section, variables in unit.sections:
        if variables:
            flags = {"constant": "true"} if section == "VAR CONSTANT" else {}
            listed = SubElement(interface, _SECTIONS.get(section, "localVars"), flags)
            for variable in variables:
                _add_variable(listed, variable)
    _add_text(SubElement(element, "body"), "ST", f"\n{unit.body()}")


def _add_configuration(parent: Element, main: Unit) -> None:
    configuration = SubElement(parent, "configuration", name=units.CONFIGURATION)
    resource = SubElement(configuration, "resource", name=units.RESOURCE)
    task = SubElement(resource, "task", name=units.TASK, interval=units.INTERVAL, priority="0")
    SubElement(task, "pouInstance", name=units.INSTANCE, typeName=main.name)


def emit(program: ControllerProgram, stem: str = "controller") -> str:
    whole = project(program, stem)
    root = Element("project", _NAMESPACES)
    maker = {"companyName": "cifc", "productName": "cifc", "productVersion": ""}
    SubElement(
        root, "fileHeader", maker, creationDateTime=_CREATED, contentDescription=units.NOTICE
    )
    grids = SubElement(SubElement(root, "contentHeader", name=whole.name), "coordinateInfo")
    for language in ("fbd", "ld", "sfc"):
        SubElement(SubElement(grids, language), "scaling", x="1", y="1")
    types = SubElement(root, "types")
    SubElement(types, "dataTypes")
    pous = SubElement(types, "pous")
    for unit in whole.units:
        _add_unit(pous, unit)
    configurations = SubElement(SubElement(root, "instances"), "configurations")
    if whole.main:
        _add_configuration(configurations, whole.main)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


PLCOPEN = Backend(
    name="plcopen",
    suffix=".xml",
    forms=("merged", "factored"),
    emit=emit,
    description="a controller for a PLC, as a PLCopen XML project",
    files=lambda program, stem: {".xml": emit(program, stem)},
    lowering=Lowering(controller=True),
    program=True,
    io=True,
)
