import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from lamina.addon.machines.loading import load_machine
from lamina.addon.runtime.version import VERSION
from lamina.addon.settings import DECLARED, STRATEGIES, Settings, presets

ROOT = Path(__file__).resolve().parent.parent
SOURCES = [*ROOT.glob("addon/**/*.py"), *ROOT.glob("operators/*.py")]


def test_manifest_and_package_agree():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    assert project["project"]["version"] == manifest["version"] == VERSION
    folders = {".".join(("lamina", *path.parent.relative_to(ROOT).parts)) for path in SOURCES}
    assert set(project["tool"]["setuptools"]["packages"]) == folders | {"lamina"}


def test_every_declared_strategy_exists():
    for info in STRATEGIES.values():
        assert callable(info.slice.load())
        assert all(DECLARED[name].scope == "optional" for name in info.settings)


def test_the_default_presets_are_the_declared_defaults():
    assert presets.apply_presets(Settings(), "pla", "standard", {}) == Settings(filament_type="pla")


@pytest.mark.parametrize("kind", ["machine", "process", "material"])
def test_bundled_presets_load(kind):
    load = load_machine if kind == "machine" else lambda name: presets.setting_values(kind, name)
    assert len([load(name) for name in presets.available(kind)]) >= 2


def test_the_settings_page_is_current():
    page = subprocess.run(
        [sys.executable, "-X", "utf8", ROOT / "scripts/settings_page.py"], capture_output=True, check=True
    )
    assert page.stdout.decode().splitlines() == (ROOT / "docs/settings.md").read_text(encoding="utf-8").splitlines()
