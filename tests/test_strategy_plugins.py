"""Strategies from plug-ins, and the rule that no code tests a strategy's name."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from shapes import box

import lamina
from lamina.addon.runtime import plugins
from lamina.addon.settings import DECLARED, STRATEGIES, Settings

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = (ROOT / "examples/wavy/wavy.py").read_text()


@pytest.fixture
def install(user_folder):
    file = user_folder / "plugins/mine.py"
    file.parent.mkdir(parents=True)
    yield file.write_text
    file.unlink(missing_ok=True)
    plugins.load()


def plugin(body="return part.layers_along(lambda points: points[:, 2])", members="", name="mine"):
    return (
        f"import lamina\nclass Mine(lamina.Strategy):\n    {members}\n    def slice(self, part):\n        {body}\n"
        f"lamina.register_strategy({name!r}, Mine)\n"
    )


def test_the_example_is_short_and_is_the_one_in_the_manual():
    assert len(EXAMPLE.splitlines()) < 60
    assert EXAMPLE in (ROOT / "docs/adding-strategies.md").read_text()


def test_the_example_fills_the_part_along_its_waves(install, stl):
    install(EXAMPLE)
    settings = {"wavy_height": 0.3, "infill_density": 100}
    result = lamina.slice(stl(box((15, 6, 6))), strategy="wavy", head="stock", settings=settings)
    assert not result.report["findings"]
    assert result.report["volume_mm3"] == pytest.approx(15 * 6 * 6, rel=0.03)
    beads = result.toolpath[result.toolpath.lays_bead]
    assert np.ptp(beads.position[beads.layer == 0, 2]) < 0.02
    # Half way up, a layer is a whole sine wave of that amplitude.
    assert np.ptp(beads.position[beads.layer == 14, 2]) == pytest.approx(0.6, abs=0.04)


def test_the_command_line_lists_sets_and_records_its_settings(install, stl, cli, tmp_path):
    install(EXAMPLE)
    assert "Layers that ripple" in cli("list", "strategies")[1]
    assert re.search(r"wavy_length +15 mm +From crest to crest \(wavy\)", cli("list", "settings")[1])
    part, output = stl(box((6, 6, 2))), tmp_path / "a.gcode"
    assert cli("slice", part, "--strategy", "wavy", "--set", "wavy_height=0.1", "-o", output)[0] == 0
    assert "; wavy_height = 0.1\n; wavy_length = 15.0\n" in output.read_text()
    code, _, errors = cli("slice", part, "--strategy", "wavy", "--set", "wavy_height=9")
    assert code == 2 and "from 0 to 5 mm" in errors[0]
    assert cli("slice", part, "-o", output)[0] == 0
    assert "wavy" not in output.read_text()


def test_a_strategy_may_draw_its_own_path_and_warn(install, stl):
    body = "part.warn('Only a tube.'); return lamina.Trace().helix(4, part.vertices[:, 2].max(), 0.2)"
    install(plugin(body, "uses = []"))
    result = lamina.slice(stl(box((8, 8, 3))), strategy="mine")
    assert result.report["path_length_mm"] == pytest.approx(2 * np.pi * 4 * 3 / 0.2, rel=0.01)
    assert [each["message"] for each in result.report["findings"]] == ["Only a tube."]
    assert not DECLARED["walls"].applies_to("mine") and DECLARED["line_width"].applies_to("mine")


def test_a_removed_plugin_takes_its_strategy_and_settings_along(install):
    install(EXAMPLE)
    assert Settings().changed({"wavy_height": 0.4}) == Settings() != Settings().changed({"wavy_height": 1})
    install("")
    plugins.load()
    assert "wavy" not in STRATEGIES and "wavy_height" not in DECLARED


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (plugin(name="planar"), "is taken"),
        (plugin(name="My Own"), "lower-case"),
        (plugin(members="uses = ['wals']"), "Did you mean 'walls'"),
        (plugin(members="settings = {'angle': lamina.Setting(1.0, '')}"), "must be named mine_"),
        (plugin(members="settings = {'mine_a': 1.0}"), "must be a lamina.Setting"),
        (plugin(members="settings = {'mine_a': lamina.Setting(9, '', limits=(0, 5))}"), "from 0 to 5"),
        (plugin(members="settings = {'mine_a': lamina.Setting('x', '')}"), "one of its choices"),
        (plugin(members="settings = {'layer_height': lamina.Setting(1.0, '')}", name="layer"), "is taken"),
        (plugin().replace("def slice", "def cut"), "lacks slice"),
        (plugin("return 1 / 0"), "mine.py failed in slice: line 5: ZeroDivisionError"),
        (plugin("return None"), "not NoneType"),
        (plugin("return part.layers_along(lambda points: points)"), "one finite number for each point"),
        (plugin("return part.layers_along(lambda points: 0 * points[:, 0])"), "constant"),
    ],
)
def test_a_broken_strategy_is_refused_with_its_cause(install, stl, source, cause):
    install(source)
    with pytest.raises(lamina.LaminaError, match=cause):
        lamina.slice(stl(box((4, 4, 2))), strategy="mine")
    assert DECLARED["layer_height"].scope == "all"


def test_no_code_compares_anything_with_the_name_of_a_strategy():
    sources = [*ROOT.glob("addon/**/*.py"), *ROOT.glob("operators/*.py")]
    found = []
    for path in sources:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_about_a_strategy = isinstance(node, ast.Compare) and "strategy" in ast.unparse(node)
            words = (
                {each.value for each in ast.walk(node) if isinstance(each, ast.Constant)} if is_about_a_strategy else ()
            )
            found += [(path.name, node.lineno, word) for word in words if word in STRATEGIES]
    assert sources and not found
