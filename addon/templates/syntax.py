"""The syntax tree of a template, and the error that any step may raise."""

from dataclasses import dataclass

from ..runtime.errors import SettingError
from .values import Value


class TemplateError(SettingError):
    """A fault in a template. Its text begins with the line, as in "line 3: …"."""


def fault(line: int, message: str) -> TemplateError:
    """Returns the error for a fault on that line, which counts from 1."""
    return TemplateError(f"line {line}: {message}")


@dataclass(frozen=True)
class Literal:
    """A number, a switch or a string. As a statement, it is also the text between placeholders."""

    value: Value


@dataclass(frozen=True)
class Name:
    """A variable, or with an `index` one entry of it."""

    name: str
    index: "Expression | None" = None


@dataclass(frozen=True)
class Call:
    """A function or an operator, with its arguments."""

    function: str
    arguments: tuple["Expression", ...]


Expression = Literal | Name | Call


@dataclass(frozen=True)
class Output:
    """Writes the value of an expression: {expression}."""

    line: int
    value: Expression


@dataclass(frozen=True)
class BracketOutput:
    """Writes a variable in Slic3r's older form: [name]. If the name is unknown, any `fallback` is written instead."""

    line: int
    value: Name
    fallback: str | None


@dataclass(frozen=True)
class SetVariable:
    """Sets a variable: {local name = value}, {global name = value}, or for one that exists {name = value}."""

    line: int
    target: Name
    value: Expression


@dataclass(frozen=True)
class Branch:
    """One arm of an {if}. That of {else} has a condition which is always true."""

    line: int
    condition: Expression
    body: tuple["Statement", ...]


@dataclass(frozen=True)
class Conditional:
    """Runs the first branch whose condition holds."""

    branches: tuple[Branch, ...]


Statement = Literal | Output | BracketOutput | SetVariable | Conditional
