"""The placeholder language. Expected values come from C, from Python, and from the slicers' manuals."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lamina.addon.templates import Scope, TemplateError, evaluate, fill, references
from lamina.addon.templates.patterns import matches_whole

VALUES = {
    "temperature": (215, 240),
    "height": 0.2,
    "kind": "PETG",
    "notes": "A\nVENDOR_X\nB",
    "tool": 1,
    "vase": False,
    "idle": (None, 70),
    "sly": "{height} [tool]",
}


def filled(text):
    return fill(text, Scope(VALUES))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("S[temperature] S[temperature_1] S[temperature[tool]] S[temperature[1]]", "S215 S240 S240 S240"),
        ("[temperature_[tool]]", "240"),
        ("{temperature[0]-20} {temperature[tool] * 0.5} {temperature[7]} {height[0]}", "195 120 215 0.2"),
        ("{7/2} {-7/2} {7/2.} {7%4} {-7%4} {2+3*4} {(2+3)*4} {10-3-2} {1e3} {.5}", "3 -3 3.5 3 -3 14 20 5 1000 0.5"),
        ("{1./3} {100000./3} {0.00001/8} {-0.0} {0.1+0.2}", "0.333333 33333.3333 0.00000125 0 0.3"),
        ("{1<2} {2<=1} {0.1+0.2==0.3} {1<>1} {vase} [vase]", "true false true false false 0"),
        ('{kind=="PETG" and not vase} {vase || tool>0} {!vase && false}', "true true false"),
        ("{if height<0.1}a{elsif height<0.3}b{if vase}x{else}y{endif}{else}c{endif}.", "by."),
        ("{if vase}a{elif tool}b{endif}", "b"),
        ('{vase ? 1 : kind == "PLA" ? 2 : 3} {"T" + tool} {1 if vase else 2}', "3 T1 2"),
        ("{notes=~/.*VENDOR_X.*/} {notes=~/VENDOR_X/} {kind!~/P(LA|C)/}", "true false true"),
        ("{min(3, 2.5)} {max(1, 2)} {int(-2.7)} {round(2.5)} {round(-2.5)} {ceil(1.2)}", "2.5 2 -2 3 -3 2"),
        ("{digits(3.14159, 6, 2)}|{zdigits(7, 3)}", "  3.14|007"),
        ("{is_nil(idle[0])} {is_nil(idle[1])} {size(idle)}", "true false 2"),
        ('{one_of(kind, "PLA", /PET.*/)} {one_of(kind, ~"A.*")}', "true false"),
        ("{interpolate_table(5, (0, 10), (10, 30))} {interpolate_table(99, (0, 10), (10, 30))}", "20 30"),
        ('{local a = 2; a = a * 3}{if a > 5 then "big\\n" else "small" endif}{a}', "big\n6"),
        ("{height, 0} {height, tool}", "0.2 0.2"),
        ("{vase ? 1/0 : 1} {if vase}{idle[0]}{endif}", "1 "),
        ("{sly}", "{height} [tool]"),
        ('{"{"}x}', "{x}"),
    ],
)
def test_what_a_placeholder_gives(text, expected):
    assert filled(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "G1 X{move.axes[0].max - 10}",
        "G1 Z{5 + global.offset}",
        "if heat.heaters[iterations].current > 50",
        "G1 X[#1 + 2] Y#<_ini[axis_y]max_limit>",
        "G28 ; see [1], [the manual] and [note_2]",
        "M117 Printing [PLA]",
        'M118 {"state": "hot"}',
        "; {just some words} }",
        "EXCLUDE_OBJECT_DEFINE POLYGON=[[1,2],[3,4]]",
    ],
)
def test_brackets_and_braces_of_the_firmware_or_for_a_reader_stay(text):
    assert filled(text) == text
    assert all(reference.may_be_text for reference in references(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("G28\n\nM109 S{temperatur}", "line 3: Unknown placeholder 'temperatur'. Did you mean 'temperature'"),
        ("G28\nM109 S[nothing]", "line 2: Unknown placeholder 'nothing'"),
        ("M117 [no_such_name]", "line 1: Unknown placeholder 'no_such_name'"),
        ("a\n{if vase}\nb", "line 2: This {if} has no {endif}"),
        ("a\n{endif}", "line 2: {endif} has no {if}"),
        ("a\nX{1 +}", "line 2: Expected a name or a value"),
        ("a\nX{height", "line 2: A brace is not closed"),
        ("{1/0}", "divides by zero"),
        ("{kind * 2}", "'PETG' is no number"),
        ("{idle[0]}", "not set"),
        ("{temperature[-1]}", "negative"),
        ("{min(1)}", "does not take 1 arguments"),
        ("{__import__('os')}", "Unknown function '__import__'"),
        ("{height.__class__}", "'.' has no meaning"),
        ("{" + "(" * 5000 + "1" + ")" * 5000 + "}", "nests more than"),
        ("{" + "1+" * 5000 + "1}", "nests more than"),
        ("{if tool}" * 5000, "nests more than"),
        ("{local a = 9}" + "{a = a * a}" * 99, "beyond 1e"),
        ('{local a = "x"}' + "{a = a + a}" * 99, "longer than"),
        ("x" * 200_000, "the limit is 100,000"),
        ("{kind=~/(?=P)/}", "cannot be read"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(TemplateError, match=re.escape(message)):
        filled(text)


def test_names_are_found_in_every_branch_but_not_if_they_are_declared():
    found = references("{if a}\n[b]{else}{c[d]}{endif}{local e = 1}{e}{f}", beside=["{global f = 2}"])
    assert [(each.name, each.line) for each in found] == [("a", 1), ("b", 2), ("c", 2), ("d", 2)]


def test_a_formula_of_cura_is_read_as_python_would():
    formula = "math.ceil(round(1/2 + resolveOrValue('height'), 4)) if not kind == 'PLA' else 0"
    assert evaluate(formula, Scope(VALUES), is_python=True) == 1
    assert evaluate("1/2", Scope({}), is_python=True) == 0.5


ARITHMETIC = st.recursive(
    st.floats(0.5, 99).map("{:.3f}".format),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*"), inner).map("".join),
        inner.map("({})".format),
        inner.map("-{}".format),
        st.tuples(st.sampled_from(["min", "max"]), inner, inner).map(lambda call: "{}({}, {})".format(*call)),
    ),
    max_leaves=6,
)


@settings(max_examples=300)
@given(ARITHMETIC)
def test_arithmetic_agrees_with_python(expression):
    assert float(filled(f"{{{expression}}}")) == pytest.approx(eval(expression), rel=1e-5, abs=1e-9)


PIECES = [
    *"{}[]()+-*/%?:,;=<>!~\"'\\.\n ",
    *VALUES,
    *["if ", "else", "elsif ", "endif", " then ", "local ", " and ", "not ", "=~", "/.*/", "0", "1.5", "9e99", "\0é"],
    *["min(", "digits(", "round(", "repeat(", "one_of(", "interpolate_table(", "size(", "extruderValue(", "{if tool}"],
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.sampled_from(["{}", "{{{}}}", "{{{})}}"]))
def test_any_text_is_filled_in_or_refused_with_its_line(text, frame):
    try:
        assert isinstance(filled(frame.format(text)), str)
    except TemplateError as error:
        assert re.match(r"line \d+: .*[.?]$", str(error), re.DOTALL)


PATTERNS = st.recursive(
    st.sampled_from(["a", "b", ".", "[ab]", "[^a]", r"\d", r"\."]),
    lambda inner: st.one_of(
        st.tuples(inner, inner).map("".join),
        st.tuples(inner, inner).map(lambda pair: "({}|{})".format(*pair)),
        st.tuples(inner, st.sampled_from(["*", "+", "?", "{2}", "{1,2}", "{2,}"])).map(
            lambda pair: "({}){}".format(*pair)
        ),
    ),
    max_leaves=5,
)


@settings(max_examples=500)
@given(PATTERNS, st.text("ab1.\n", max_size=6))
def test_patterns_match_as_python_s_do(pattern, text):
    assert matches_whole(pattern, text) == bool(re.fullmatch(pattern, text, re.DOTALL))


def test_a_pattern_that_would_backtrack_for_good_is_answered():
    assert not matches_whole("(a+)+b", "a" * 200)
    with pytest.raises(ValueError, match="too many steps"):
        matches_whole("(((a{999}){999}){999})", "a" * 200)
