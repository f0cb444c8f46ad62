"""Evaluates a template's syntax tree with the values of a scope."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from inspect import signature

from ..runtime.errors import unknown_name
from .operations import FUNCTIONS, OPERATORS, TAKE_A_NAME
from .parser import parse_expression, parse_template
from .syntax import BracketOutput, Conditional, Expression, Literal, Name, Output, SetVariable, Statement, fault
from .values import Value, as_switch, as_text, as_whole, entry, within_limits

MAX_FILLED_LENGTH = 1_000_000  # characters
_INDEXED_NAME = re.compile(r"(\w+)_(\d{1,3})")  # Slic3r's [temperature_0]


class NoValueError(ValueError):
    """Raised by a scope's mapping for a name that is known, but has no value in this job."""


class Scope:
    """The variables of one or more templates: the given values, and on top of them those that the templates set.

    A switch among the names in `titled` is written True or False when it stands alone in braces.
    """

    def __init__(self, values: Mapping[str, Value], titled: Iterable[str] = ()) -> None:
        self._values = values
        self.titled = frozenset(titled)
        self.assigned: dict[str, Value] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.assigned or name in self._values

    def __getitem__(self, name: str) -> Value:
        if name not in self:
            raise ValueError(str(unknown_name("placeholder", name, [*self.assigned, *self._values])))
        return self.assigned[name] if name in self.assigned else self._values[name]

    def resolve(self, name: str) -> tuple[str, int] | None:
        """Returns the variable and the index that a name in brackets stands for, or None if it is unknown."""
        if name in self:
            return name, 0
        indexed = _INDEXED_NAME.fullmatch(name)
        return (indexed[1], int(indexed[2])) if indexed and indexed[1] in self else None


def fill(template: str, scope: Scope) -> str:
    """Returns the template with its placeholders filled in. Raises TemplateError, with the line, if one cannot be.

    What a placeholder gives is never read again as a template.
    """
    writer = _Writer(scope)
    writer.run(parse_template(template).statements)
    return "".join(writer.pieces)


def evaluate(expression: str, scope: Scope, is_python: bool = False) -> Value:
    """Returns the value of one expression without braces. Cura's formulas are read as `is_python`."""
    with _on_line(1):
        return _value(parse_expression(expression, is_python), scope)


class _Writer:
    """Runs statements, and collects the text that they write."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._length = 0
        self._is_in_comment = False
        self.pieces: list[str] = []

    def run(self, statements: Iterable[Statement]) -> None:
        for statement in statements:
            if isinstance(statement, Literal):
                self._write(str(statement.value))
            elif isinstance(statement, Conditional):
                self.run(self._chosen_body(statement))
            else:
                with _on_line(statement.line):
                    if isinstance(statement, SetVariable):
                        self._assign(statement)
                    else:
                        self._write_placeholder(statement)

    def _chosen_body(self, conditional: Conditional) -> tuple[Statement, ...]:
        for branch in conditional.branches:
            with _on_line(branch.line):
                if as_switch(_value(branch.condition, self._scope)):
                    return branch.body
        return ()

    def _assign(self, assignment: SetVariable) -> None:
        target = assignment.target
        value = _value(assignment.value, self._scope)
        if target.index is not None:
            old = self._scope[target.name]
            entries = old if isinstance(old, tuple) else (old,)
            index = as_whole(_value(target.index, self._scope))
            if not 0 <= index < len(entries):
                raise ValueError(f"{target.name} has no entry {index}. Correct the index")
            value = (*entries[:index], entry(value), *entries[index + 1 :])
        self._scope.assigned[target.name] = value

    def _write_placeholder(self, statement: Output | BracketOutput) -> None:
        try:
            self._write(self._braces(statement) if isinstance(statement, Output) else self._brackets(statement))
        except NoValueError:
            if not self._is_in_comment:
                raise
            self._write("auto")
        if self._length > MAX_FILLED_LENGTH:
            raise ValueError(f"Filled in, the code is longer than {MAX_FILLED_LENGTH:,} characters. Shorten it")

    def _braces(self, output: Output) -> str:
        value = _value(output.value, self._scope)
        is_titled = isinstance(output.value, Name) and output.value.name in self._scope.titled
        return str(value) if is_titled and isinstance(value, bool) else as_text(value)

    def _brackets(self, output: BracketOutput) -> str:
        resolved = self._scope.resolve(output.value.name)
        if not resolved and output.fallback:
            return output.fallback
        name, index = resolved or (output.value.name, 0)
        value = entry(_value(Name(name, output.value.index), self._scope), index)
        return as_text(int(value) if isinstance(value, bool) else value)

    def _write(self, text: str) -> None:
        self.pieces.append(text)
        self._length += len(text)
        _, line_break, last_line = text.rpartition("\n")
        self._is_in_comment = ";" in last_line or (self._is_in_comment and not line_break)


def _value(expression: Expression, scope: Scope) -> Value:
    if isinstance(expression, Literal):
        return expression.value
    if isinstance(expression, Name):
        value = scope[expression.name]
        return value if expression.index is None else entry(value, as_whole(_value(expression.index, scope)))

    name = expression.function
    arguments = expression.arguments
    if name == "?":
        return _value(arguments[1 if as_switch(_value(arguments[0], scope)) else 2], scope)
    if name in ("and", "or"):
        conditions = (as_switch(_value(argument, scope)) for argument in arguments)
        return all(conditions) if name == "and" else any(conditions)
    values = [_value(argument, scope) for argument in arguments]
    if name in OPERATORS:
        return within_limits(OPERATORS[name](*values))
    try:
        signature(FUNCTIONS[name]).bind(*values)
    except TypeError:
        raise ValueError(f"{name}() does not take {len(values)} arguments. Correct the call") from None
    if name in TAKE_A_NAME:
        values[-1] = scope[as_text(values[-1])]
    return within_limits(FUNCTIONS[name](*values))


@contextmanager
def _on_line(line: int) -> Iterator[None]:
    """Turns a ValueError of the block into a TemplateError for that line."""
    try:
        yield
    except (ValueError, OverflowError) as error:
        message = str(error)
        raise fault(line, message if message.endswith((".", "?")) else f"{message}.") from None
