"""Runs Structured Text: an outside parser's tree of each unit, translated to Python once.

It shares nothing with the exporter. It refuses what it does not know, a name that is undeclared or
declared twice, an assignment to anything but a variable or an input, and a sum beyond a DINT.
"""

import re
from functools import cache
from typing import NamedTuple

import tree_sitter

from support import missing

_ZEROS = {"bool": False, "int": 0, "dint": 0, "word": 0, "time": 0}
_OPERATORS = {"AND": "and", "OR": "or", "=": "==", "<>": "!="} | {
    same: same for same in ("<", "<=", ">", ">=")
}
_ARITHMETIC = {"+": "{} + {}", "-": "{} - {}", "*": "{} * {}", "MOD": "remainder({}, {})"}
_FUNCTIONS = {"int_to_dint": "int", "abs": "abs"}
_UNITS_MS = {"ms": 1, "s": 1000, "m": 60_000, "h": 3_600_000}


@cache
def _parser():
    try:
        import tree_sitter_iec61131_3_st as grammar
    except ImportError:
        missing("the Structured Text grammar is not installed; it needs a C compiler")
    return tree_sitter.Parser(tree_sitter.Language(grammar.language()))


class NotStructuredText(Exception):
    pass


class Declared(NamedTuple):
    section: str
    type: str
    initial: int | None
    address: str | None


class Unit(NamedTuple):
    name: str
    variables: dict[str, Declared]
    code: object
    # Members of other blocks that it writes, as (instance, member).
    written: set[tuple[str, str]]


def parse(text):
    root = _parser().parse(text.encode()).root_node
    if root.has_error:
        while faulty := next((child for child in root.children if child.has_error), None):
            root = faulty
        raise NotStructuredText(f"line {root.start_point.row + 1}: {root.text[:200]}")
    return root


def _name(node):
    return node.text.decode().lower()


def _parts(node):
    return [child for child in node.named_children if child.type != "comment"]


def _literal(node):
    text = _name(node)
    if node.type == "boolean_literal":
        return text == "true"
    if node.type == "time_literal":
        number, unit = re.fullmatch(r"t#(\d+)(ms|s|m|h)", text).groups()
        return int(number) * _UNITS_MS[unit]
    return int(text[3:], 16) if text.startswith("16#") else int(text)


@cache
def _unit(text):
    """Units that are the same in two exports are translated once."""
    (node,) = _parts(parse(text))
    return _Translator(node).unit


class _Translator:
    def __init__(self, node):
        name, *rest = _parts(node)
        self._variables, self._written, self._lines = {}, set(), []
        self._paths = {}
        for child in rest:
            if child.type.startswith("var_"):
                self._declare(child)
        externals = [f"g_{n}" for n, v in self._variables.items() if v.section == "var_external"]
        self._lines += ["def run(s):", f" global {', '.join(externals)}" if externals else " pass"]
        if node.type != "configuration_declaration":
            self._block([child for child in rest if not child.type.startswith("var_")], " ")
        code = compile("\n".join(self._lines), _name(name), "exec")
        self.unit = Unit(_name(name), self._variables, code, self._written)

    def _declare(self, node):
        section, children = node.type, _parts(node)
        if children[0].type == "var_qualifier_list":
            section = _name(children.pop(0))
        for child in children:
            name, type, initial, address = map(
                child.child_by_field_name, ("names", "type", "initial_value", "address")
            )
            if _name(name) in self._variables:
                raise NotStructuredText(f"{_name(name)} is declared twice")
            value, place = initial and _literal(initial), address and address.text.decode()
            self._variables[_name(name)] = Declared(section, _name(type), value, place)

    def _block(self, nodes, indent):
        self._lines.append(f"{indent}pass")
        for node in nodes:
            getattr(self, f"_{node.type}")(node, indent)

    def _empty_statement(self, node, indent):
        pass

    def _return_statement(self, node, indent):
        self._lines.append(f"{indent}return")

    def _assignment_statement(self, node, indent):
        left, right = _parts(node)
        owner, _, member = _name(left).partition(".")
        if member:
            self._written.add((owner, member))
        elif self._declared(owner).section == "constant":
            raise NotStructuredText(f"{owner} is a constant")
        is_word = self._declared(owner).type == "word"
        value = self._value(right)
        self._lines.append(
            f"{indent}{self._value(left)} = {value.replace(' or ', ' | ') if is_word else value}"
        )

    def _invocation_statement(self, node, indent):
        (call,) = _parts(node)
        callee, arguments = _parts(call)
        instance = self._value(callee)
        for argument in _parts(arguments):
            name, value = _parts(argument)
            self._written.add((_name(callee), _name(name)))
            self._lines.append(f"{indent}{instance}.v_{_name(name)} = {self._value(value)}")
        self._lines.append(f"{indent}{instance}.run()")

    def _if_statement(self, node, indent, keyword="if"):
        condition, *rest = _parts(node)
        self._lines.append(f"{indent}{keyword} {self._value(condition)}:")
        clauses = [child for child in rest if child.type.endswith("_clause")]
        self._block(rest[: len(rest) - len(clauses)], indent + " ")
        for clause in clauses:
            if clause.type == "elsif_clause":
                self._if_statement(clause, indent, "elif")
            else:
                self._lines.append(f"{indent}else:")
                self._block(_parts(clause), indent + " ")

    def _while_statement(self, node, indent):
        self._if_statement(node, indent, "while")

    def _case_statement(self, node, indent):
        subject, *clauses = _parts(node)
        self._lines.append(f"{indent}match {self._value(subject)}:")
        for clause in clauses:
            label, *body = _parts(clause)
            self._lines.append(f"{indent} case {int(label.text)}:")
            self._block(body, indent + "  ")

    def _declared(self, name):
        if name not in self._variables:
            raise NotStructuredText(f"{name} is not declared")
        return self._variables[name]

    def _path(self, node):
        text = node.text
        if text not in self._paths:
            name, *members = text.decode().lower().split(".")
            declared = self._declared(name)
            first = f"g_{name}" if declared.section == "var_external" else f"s.v_{name}"
            first = str(declared.initial) if declared.section == "constant" else first
            self._paths[text] = ".v_".join((first, *members))
        return self._paths[text]

    def _value(self, node):
        type = node.type
        if type in ("member_access_expression", "identifier"):
            return self._path(node)
        if type == "binary_expression":
            return self._binary(node)
        if type == "parenthesized_expression":
            return self._value(node.named_child(0))
        if type == "unary_expression" and node.child(0).text == b"NOT":
            return f"(not {self._path(node.named_child(0))})"
        if type == "call_expression":
            function, arguments = _parts(node)
            return f"{_FUNCTIONS[_name(function)]}({self._value(*_parts(arguments))})"
        return repr(_literal(node))

    def _binary(self, node):
        left, operator, right = node.children
        word, operands = operator.text, [right]
        # A long chain leans left; Python would not take it with all its brackets.
        while word in (b"AND", b"OR") and left.type == "binary_expression":
            inner, operator, right = left.children
            if operator.text != word:
                break
            left = inner
            operands.append(right)
        values, word = [self._value(each) for each in (left, *operands[::-1])], word.decode()
        if word in _ARITHMETIC:
            return f"dint({_ARITHMETIC[word].format(*values)})"
        return f"({f' {_OPERATORS[word]} '.join(values)})"


def _dint(value):
    if not -(2**31) <= value < 2**31:
        raise OverflowError(value)
    return value


def _remainder(a, b):
    return abs(a) % b * (-1 if a < 0 else 1)


class Plc:
    """A PLC with the program loaded. Its variables are named as in the text, in any case."""

    def __init__(self, text):
        self.now_ms = 0
        self._names = {"dint": _dint, "remainder": _remainder}
        *units, rest = re.split(r"(?m)(?<=^END_FUNCTION_BLOCK$)|(?<=^END_PROGRAM$)", text)
        *self._units, configuration = (_unit(unit) for unit in (*units, rest))
        self.globals = configuration.variables
        self._types = {"ton": self._on_delay()}
        self._inputs = {"ton": {"in", "pt"}}
        for unit in self._units:
            self._types[unit.name] = self._type_of(unit)
            self._inputs[unit.name] = {
                name for name, each in unit.variables.items() if each.section == "var_input"
            }
            self._check(unit)
        self.power_cycle(retaining=False)

    def _check(self, unit):
        for name, declared in unit.variables.items():
            if declared.section == "var_external" and self.globals[name].type != declared.type:
                raise NotStructuredText(f"{name} has another type in {unit.name}")
        for instance, member in unit.written:
            if member not in self._inputs[unit.variables[instance].type]:
                raise NotStructuredText(f"{instance}.{member} is no input")

    def _new(self, declared):
        if declared.type not in _ZEROS:
            return self._types[declared.type]()
        return _ZEROS[declared.type] if declared.initial is None else declared.initial

    def _type_of(self, unit):
        own = {
            f"v_{name}": declared
            for name, declared in unit.variables.items()
            if declared.section not in ("var_external", "constant")
        }

        def initialise(instance):
            for name, declared in own.items():
                setattr(instance, name, self._new(declared))

        exec(unit.code, self._names)
        members = {"__slots__": [*own], "__init__": initialise, "run": self._names.pop("run")}
        return type(unit.name, (), members)

    def _on_delay(plc):  # noqa: N805
        class OnDelay:
            v_in, v_pt, v_et, since_ms = False, 0, 0, None

            def run(self):
                if not self.v_in or self.since_ms is None:
                    self.since_ms = plc.now_ms if self.v_in else None
                self.v_et = min(self.v_pt, plc.now_ms - self.since_ms) if self.v_in else 0

        return OnDelay

    def power_cycle(self, retaining=True):
        for name, declared in self.globals.items():
            if not (retaining and declared.section == "retain"):
                self._names[f"g_{name}"] = self._new(declared)
        self._main = self._types[self._units[-1].name]()
        # Where the elements are not global, they are watched by their own names all the same.
        inside = self._main.v_interlocking
        self._names |= {f"g_{name[2:]}": getattr(inside, name) for name in inside.__slots__}

    def __setitem__(self, name, value):
        if name.lower() not in self.globals:
            raise KeyError(name)
        self._names[f"g_{name.lower()}"] = value

    def __getitem__(self, name):
        return self.reader([name])()[0]

    def reader(self, names):
        """A function that lists the values of these globals, or members of them."""
        paths = ("g_" + name.lower().replace(".", ".v_") for name in names)
        return eval(f"lambda: [{', '.join(paths)}]", self._names)

    def cycle(self, after_ms):
        """The whole program, on the PLC's clock."""
        self.now_ms += after_ms
        self._main.run()

    def step(self, elapsed_ms, no_hold):
        """The interlocking alone, so that time can jump."""
        interlocking = self._main.v_interlocking
        interlocking.v_elapsed_ms, interlocking.v_no_hold = elapsed_ms, no_hold
        interlocking.run()
