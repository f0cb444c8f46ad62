"""Parses tokens into a syntax tree. Expressions are read by precedence climbing."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

from ..runtime.errors import unknown_name
from .operations import FUNCTIONS
from .syntax import (
    BracketOutput,
    Branch,
    Call,
    Conditional,
    Expression,
    Literal,
    Name,
    Output,
    SetVariable,
    Statement,
    TemplateError,
    fault,
)
from .tokens import END_OF_BRACES, Token, expression_tokens, template_tokens
from .values import MAX_NUMBER

MAX_DEPTH = 60  # of brackets, operators and {if}s within each other, which keeps clear of Python's recursion limit

# A higher number binds more tightly.
_PRECEDENCE = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(("==", "!=", "=~", "!~"), 3),
    **dict.fromkeys(("<", "<=", ">", ">="), 4),
    **dict.fromkeys(("+", "-"), 5),
    **dict.fromkeys(("*", "/", "%"), 6),
}
_SYNONYMS = {"||": "or", "&&": "and", "!": "not", "<>": "!=", "elif": "elsif", "True": "true", "False": "false"}
_PREFIXES = {"-": "negate", "+": "number", "not": "not", "~": "pattern"}
_ENDS_BLOCK = ("elsif", "else", "endif", "")
_SEPARATORS = (";", END_OF_BRACES)
_KEYWORDS = ("if", "then", "local", "global", "and", "or", "not", "true", "false", *_ENDS_BLOCK)
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_BRACKET = re.compile(r"\[(\w+)(?:\[(\w+)\])?\]")


class Reference(NamedTuple):
    """One place at which a template reads a name that it does not declare itself."""

    name: str
    line: int
    start: int  # the name's place in the template
    may_be_text: bool  # if the name is unknown, it is written as it stands


class Template(NamedTuple):
    """A parsed template."""

    statements: tuple[Statement, ...]
    reads: tuple[Reference, ...]
    declares: frozenset[str]


@lru_cache(maxsize=64)
def parse_template(text: str) -> Template:
    """Parses start, end or layer code. Raises TemplateError for a fault in it."""
    parser = _Parser(template_tokens(text), is_python=False)
    statements = parser.block()
    if parser.next:
        raise fault(parser.line, f"{{{parser.next}}} has no {{if}} before it. Add one, or remove it.")
    return Template(statements, tuple(parser.reads), frozenset(parser.declares))


def parse_expression(text: str, is_python: bool) -> Expression:
    """Parses one expression without braces. If it `is_python`, as Cura's are, 1/2 is 0.5 and `not` binds loosely."""
    parser = _Parser(expression_tokens(text), is_python)
    expression = parser.expression()
    parser.expect("")
    return expression


def references(text: str, beside: Iterable[str] = ()) -> list[Reference]:
    """Returns each use of a name that neither the template nor those `beside` it declare, in every branch."""
    template = parse_template(text)
    declared = template.declares.union(*(parse_template(other).declares for other in beside))
    return [reference for reference in template.reads if reference.name not in declared]


class _Parser:
    """A recursive descent over the tokens. Each method reads what it is named for."""

    def __init__(self, tokens: Iterable[Token], is_python: bool) -> None:
        self._tokens = [token for token in tokens if token.text]
        self._tokens.append(Token("sign", "", self._tokens[-1].line if self._tokens else 1, 0))
        self._is_python = is_python
        self._index = 0
        self._depth = 0
        self.reads: list[Reference] = []
        self.declares: set[str] = set()

    @property
    def next(self) -> str:
        """The next word or sign, in its one spelling. It is "" at the end, and the kind for any other token."""
        token = self._tokens[self._index]
        return _SYNONYMS.get(token.text, token.text) if token.kind in ("word", "sign") else f"<{token.kind}>"

    @property
    def line(self) -> int:
        return self._tokens[self._index].line

    def expect(self, wanted: str) -> None:
        if self.next != wanted:
            raise self._unexpected(repr(wanted) if wanted else "the end")
        self._take()

    def block(self) -> tuple[Statement, ...]:
        """Reads statements, up to the end or to the next arm of an {if}."""
        statements: list[Statement] = []
        while self.next not in _ENDS_BLOCK:
            if self.next in _SEPARATORS:
                self._take()
            elif self.next == "<text>":
                statements.append(Literal(self._take().text))
            elif self.next in ("<bracket>", "<loose bracket>"):
                statements.append(self._bracket())
            elif self.next == "if":
                statements.append(self._conditional())
            else:
                statements.append(self._statement())
        return tuple(statements)

    def expression(self) -> Expression:
        """Reads an expression, with `condition ? a : b` or Cura's `a if condition else b` binding least."""
        with self._deeper():
            first = self._binary(1)
            if self._accept("?"):
                chosen = self.expression()
                self.expect(":")
                return Call("?", (first, chosen, self.expression()))
            if self._accept("if"):
                condition = self._binary(1)
                self.expect("else")
                return Call("?", (condition, first, self.expression()))
            return first

    def _bracket(self) -> BracketOutput:
        token = self._take()
        match = _BRACKET.fullmatch(token.text)
        assert match
        name, index = match.groups()
        name = name.removesuffix("_") if index else name  # as in [temperature_[current_extruder]]
        may_be_text = token.kind == "loose bracket"
        self.reads.append(Reference(name, token.line, token.start + 1, may_be_text))
        target = Name(name)
        if index and index.isdigit():
            target = Name(name, self._number(token._replace(text=index)))
        elif index:
            self.reads.append(Reference(index, token.line, token.start + match.start(2), may_be_text))
            target = Name(name, Name(index))
        return BracketOutput(token.line, target, token.text if may_be_text else None)

    def _conditional(self) -> Conditional:
        first_line = self.line
        branches: list[Branch] = []
        with self._deeper():
            while self._accept("elsif" if branches else "if"):
                line = self.line
                condition = self.expression()
                if not self._accept("then"):
                    self.expect(END_OF_BRACES)
                branches.append(Branch(line, condition, self.block()))
            if self._accept("else"):
                branches.append(Branch(self.line, Literal(True), self.block()))
        if not self._accept("endif"):
            raise fault(first_line, "This {if} has no {endif}. Add one after its last branch.")
        return Conditional(tuple(branches))

    def _statement(self) -> Output | SetVariable:
        """Reads an expression whose value is written, or an assignment."""
        line = self.line
        statement: Output | SetVariable
        if self._accept("local") or self._accept("global"):
            name = self._word().text
            self.declares.add(name)
            self.expect("=")
            statement = SetVariable(line, Name(name), self.expression())
        else:
            value = self.expression()
            if isinstance(value, Name) and self._accept("="):
                statement = SetVariable(line, value, self.expression())
            else:
                if self._accept(","):
                    self.expression()  # Cura's {name, extruder}: every extruder has the job's one value
                statement = Output(line, value)
        if self.next not in (*_SEPARATORS, *_ENDS_BLOCK):
            raise self._unexpected("an operator or '}'")
        return statement

    def _binary(self, min_precedence: int) -> Expression:
        """Reads operands joined by operators of at least this precedence, from left to right."""
        outer_depth = self._depth
        left = self._operand()
        while _PRECEDENCE.get(self.next, 0) >= min_precedence:
            operator = self.next
            self._take()
            self._descend()  # each operator puts the tree so far one level down
            left = Call(operator, (left, self._binary(_PRECEDENCE[operator] + 1)))
        self._depth = outer_depth
        return left

    def _operand(self) -> Expression:
        if function := _PREFIXES.get(self.next):
            self._take()
            with self._deeper():
                is_loose = self._is_python and function == "not"
                return Call(function, (self._binary(_PRECEDENCE["=="]) if is_loose else self._operand(),))
        if self.next == "<number>":
            return self._number(self._take())
        if self.next == "<string>":
            quoted = self._take().text[1:-1]
            return Literal(re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), quoted, flags=re.DOTALL))
        if self.next == "<pattern>":
            return Call("pattern", (Literal(self._take().text[1:-1]),))
        if self.next in ("true", "false"):
            return Literal(self._take().text.lower() == "true")
        if self._accept("("):
            entries = self._arguments(")")
            return entries[0] if len(entries) == 1 else Call("list", entries)
        if self._accept("["):
            return Call("list", self._arguments("]"))
        return self._name_or_call()

    def _name_or_call(self) -> Expression:
        word = self._word()
        if self._accept("("):
            function = word.text.removeprefix("math.")
            if function not in FUNCTIONS:
                raise fault(word.line, str(unknown_name("function", function, FUNCTIONS)))
            return Call(function, self._arguments(")"))
        self.reads.append(Reference(word.text, word.line, word.start, may_be_text=False))
        if not self._accept("["):
            return Name(word.text)
        index = self.expression()
        self.expect("]")
        return Name(word.text, index)

    def _arguments(self, closing: str) -> tuple[Expression, ...]:
        arguments: list[Expression] = []
        while not self._accept(closing):
            arguments.append(self.expression())
            if not self._accept(",") and self.next != closing:
                raise self._unexpected(f"',' or {closing!r}")
        return tuple(arguments)

    def _number(self, token: Token) -> Literal:
        value = float(token.text)
        if value > MAX_NUMBER:
            raise fault(token.line, f"A number is beyond {MAX_NUMBER:g}. Correct it.")
        return Literal(int(value) if token.text.isdigit() and not self._is_python else value)

    def _word(self) -> Token:
        if self._tokens[self._index].kind != "word" or self.next in _KEYWORDS:
            raise self._unexpected("a name or a value")
        return self._take()

    def _take(self) -> Token:
        token = self._tokens[self._index]
        self._index = min(self._index + 1, len(self._tokens) - 1)
        return token

    def _accept(self, wanted: str) -> bool:
        """Takes the next token if it is this word or sign."""
        return self.next == wanted and bool(self._take())

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise fault(self.line, f"The placeholder nests more than {MAX_DEPTH} deep. Simplify it.")

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        self._descend()
        yield
        self._depth -= 1

    def _unexpected(self, wanted: str) -> TemplateError:
        found = self._tokens[self._index].text[:30]
        return fault(self.line, f"Expected {wanted}, but found {repr(found) if found else 'the end'}. Correct it.")
