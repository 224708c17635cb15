"""The grammar of files, components and declarations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

from cifc.ir import ast
from cifc.ir.diagnostics import warning
from cifc.ir.source import Span
from cifc.passes.common.strings import string_value
from cifc.passes.parse.lexer import END
from cifc.passes.parse.locations import KINDS, Annotations, LocationParser

IO_KEYWORDS = {"print", "printfile", "svgfile", "svgcopy", "svgmove", "svgout", "svgin"}
_EVENTS = ("event", "controllable", "uncontrollable")
_Declarations = Sequence[ast.Declaration]
_Parameters = tuple[ast.Variable | ast.Event | ast.Parameter, ...]


class DeclarationParser(LocationParser):
    def file(self) -> ast.File:
        annotations = self.annotations("@@")
        return ast.File(self._group_body(END), Span(self.source, 0, 0), annotations)

    def _group_body(self, closing: str) -> tuple[ast.Declaration, ...]:
        body: list[ast.Declaration] = []
        while self.token != closing:
            if self.token == END:
                raise self.expected("'end'")
            marks = self.annotations()
            if self.starts_component():
                body.append(self._component(marks))
            elif self.token == "func":
                body.append(self._function(marks))
            else:
                body += self.group_declaration(marks)
        return tuple(body)

    def group_declaration(self, marks: Annotations) -> _Declarations:
        token, start = self.token, self.position
        found: _Declarations
        if token in self.names and self.peek() == ":":
            name = self.identifier()
            self.advance()
            found = [ast.Instance(name, self.name(), self.arguments(), marks)]
        elif token == "var":
            found = self._variables(marks)
        elif token == "import" and not marks:
            self.advance()
            paths = self.separated(self.string)
            found = [ast.Import(string_value(path), path.span) for path in paths]
        elif token == "namespace" and not marks:
            self.advance()
            if self.token.startswith((".", "^")):
                raise self.expected("a name that starts with a letter")
            found = [ast.Namespace(self.name())]
        elif token == "system" and not marks:
            self.advance()
            found = [ast.System(self._parallel(), self.since(start))]
        else:
            return self._declaration(marks, "a declaration")
        self.expect(";")
        return found

    def starts_component(self) -> bool:
        """After a kind, `r: x > 0;` is an invariant and `r: location ...` an automaton."""
        if self.token not in KINDS:
            return self.token in ("group", "automaton")
        if self.peek() in ("automaton", "def"):
            return True
        if self.peek(2) != ":":
            return False
        first = self.peek(3)
        return not self.starts_expression(first) or (first == "sync" and self.peek(4) in self.names)

    def _declaration(self, marks: Annotations, otherwise: str) -> _Declarations:
        """One that may stand in a group and in an automaton."""
        token = self.token
        found: _Declarations
        if token == "invariant" or token in KINDS:
            return self.invariants(marks)
        if token in _EVENTS:
            found = self._events(marks, parameters=False)
        elif token in ("const", "alg", "input", "cont"):
            found = self._variables(marks)
        elif self.accept("type"):
            found = self.separated(lambda: self._alias(marks))
        elif self.accept("enum"):
            found = [self._enum(marks)]
        elif marks:
            raise self.expected("a declaration that takes annotations")
        elif token == "equation":
            return self.equations()
        elif token in ("initial", "marked"):
            return [self.condition(bare=False)]
        elif token in IO_KEYWORDS:
            return [self.io()]
        else:
            raise self.expected(otherwise)
        self.expect(";")
        return found

    def io(self) -> ast.Io:
        from cifc.passes.parse.io import parse_io

        return parse_io(self)

    def _alias(self, marks: Annotations) -> ast.Alias:
        name = self.identifier()
        self.expect("=")
        return ast.Alias(name, self.type(), marks)

    def _enum(self, marks: Annotations) -> ast.Enum:
        name = self.identifier()
        self.expect("=")
        if braces := self.token == "{":
            message = "braces around the literals are an old syntax; leave them out"
            self.warn(warning("old-syntax", message, self.here()))
            self.advance()
        literals = self.separated(self._enum_literal)
        if braces:
            self.expect("}")
        return ast.Enum(name, literals, marks)

    def _enum_literal(self) -> ast.EnumLiteral:
        marks = self.annotations()
        return ast.EnumLiteral(self.identifier(), marks)

    def _events(self, marks: Annotations, parameters: bool) -> tuple[ast.Event, ...]:
        control: Any = None if self.token == "event" else self.advance()
        self.accept("event")
        of: ast.TypeExpr | None = None
        if self.accept("void"):
            of = ast.BuiltinType("void", self.since(self.position - 1))
        elif self.starts_type():
            of = self.type()

        def event() -> ast.Event:
            name, flags = self.identifier(), ""
            while parameters and self.token in ("!", "?", "~"):
                flags += self.advance()
            return ast.Event(name, control, of, flags, marks)

        return self.separated(event)

    def _variables(self, marks: Annotations, bare: bool = False) -> tuple[ast.Variable, ...]:
        kind = self.advance()
        of = (
            ast.BuiltinType("real", self.since(self.position - 1))
            if kind == "cont"
            else self.type()
        )
        return self.separated(lambda: self._variable(kind, of, marks, bare or kind == "input"))

    def _variable(
        self, kind: Any, of: ast.TypeExpr, marks: Annotations, bare: bool
    ) -> ast.Variable:
        name = self.identifier()
        values: tuple[ast.Expr, ...] | None = ()
        if kind == "const" or (self.token == "=" and not bare):
            self.expect("=")
            values = (self.expression(),)
        elif kind in ("disc", "var") and self.accept("in"):
            values = None
            if not self.accept("any"):
                self.expect("{")
                values = self.expressions()
                self.expect("}")
        derivative = self.expression() if kind == "cont" and self.accept("der") else None
        return ast.Variable(kind, name, of, values, derivative, marks)

    def _locals(self, bare: bool) -> tuple[ast.Variable, ...]:
        marks, of = self.annotations(), self.type()
        return self.separated(lambda: self._variable("local", of, marks, bare))

    def function_head(self) -> tuple[tuple[ast.TypeExpr, ...], ast.Name, tuple[ast.Variable, ...]]:
        """The types of the results, the name and the parameters."""
        self.advance()
        results, name = self.separated(self.type), self.identifier()
        lists = self.enclosed("(", lambda: self._locals(bare=True), ")", ";")
        self.expect(":")
        return results, name, tuple(parameter for some in lists for parameter in some)

    def function_variables(self) -> tuple[ast.Variable, ...]:
        """Those of the next declaration, if one comes next."""
        if not (self.starts_type() or self.token.startswith("@")):
            return ()
        variables = self._locals(bare=False)
        self.expect(";")
        return variables

    def external(self) -> ast.Token | None:
        if not self.token.startswith('"'):
            return None
        reference = self.string()
        self.expect(";")
        return reference

    def _function(self, marks: Annotations) -> ast.Function:
        results, name, parameters = self.function_head()
        if external := self.external():
            return ast.Function(name, results, parameters, external=external, annotations=marks)
        variables: list[ast.Variable] = []
        while more := self.function_variables():
            variables += more
        body = self.statements()
        self.expect("end")
        return ast.Function(name, results, parameters, tuple(variables), body, None, marks)

    def component_head(
        self,
    ) -> tuple[Literal["group", "automaton"], Any, ast.Name, _Parameters | None]:
        """The sort, the kind, the name and, for a definition, the parameters."""
        kind = self.advance() if self.token in KINDS else None
        is_group = self.accept("group")
        if not is_group:
            self.accept("automaton")
        defines, name = self.accept("def"), self.identifier()
        parameters = None
        if defines:
            lists = self.enclosed("(", self._parameters, ")", ";")
            parameters = tuple(parameter for some in lists for parameter in some)
        self.expect(":")
        return "group" if is_group else "automaton", kind, name, parameters

    def _component(self, marks: Annotations) -> ast.Component:
        start = self.position
        sort, kind, name, parameters = self.component_head()
        self.deeper()
        body = self._group_body("end") if sort == "group" else self._automaton_body()
        self.depth -= 1
        self.advance()
        return ast.Component(sort, name, body, self.since(start), kind, parameters, marks)

    def _parameters(self) -> Sequence[ast.Variable | ast.Event | ast.Parameter]:
        marks = self.annotations()
        if self.token in ("alg", "input"):
            return self._variables(marks, bare=True)
        if marks:
            raise self.expected("'alg' or 'input' after an annotation")
        if self.token in _EVENTS:
            return self._events((), parameters=True)
        if self.token != "location" and self.token not in self.names:
            raise self.expected("'alg', 'input', 'event', 'location' or the name of a definition")
        definition = None if self.accept("location") else self.name()
        return [ast.Parameter(name, definition) for name in self.separated(self.identifier)]

    def _automaton_body(self) -> tuple[ast.Declaration, ...]:
        body: list[ast.Declaration] = []
        marks = self.annotations()
        while self.token != "location":
            body += self.automaton_declaration(marks)
            marks = self.annotations()
        while marks or self.token == "location":
            body.append(self.location(marks))
            marks = self.annotations()
        while self.token in IO_KEYWORDS:
            body.append(self.io())
        if self.token != "end":
            raise self.expected("an edge, a location or 'end'")
        return tuple(body)

    def automaton_declaration(self, marks: Annotations) -> _Declarations:
        start = self.position
        found: _Declarations
        if self.token == "disc":
            found = self._variables(marks)
        elif self.token in ("alphabet", "monitor", "sync") and not marks:
            kind: Any = self.advance()
            events = () if self.token == ";" and kind != "sync" else self.separated(self.name)
            found = [ast.EventSet(kind, events, self.since(start))]
        else:
            return self._declaration(marks, "a declaration or a location")
        self.expect(";")
        return found

    def _parallel(self) -> ast.Composed | ast.Name:
        terms = self.separated(self._term, "||")
        return ast.Composed(None, terms) if terms[1:] else terms[0]

    def _term(self) -> ast.Composed | ast.Name:
        events = None
        if self.token == "sync" and self.peek() == "{":
            self.advance()
            events = self.enclosed("{", self.name, "}")
        elif self.token != "(":
            return self.name()
        self.expect("(")
        self.deeper()
        inner = self._parallel()
        self.depth -= 1
        self.expect(")")
        return inner if events is None else ast.Composed(events, (inner,))
