import pytest
from hypothesis import settings
from printers import preset, printed  # noqa: F401, since they are fixtures
from shapes import write_stl

from lamina.addon.cli import main
from lamina.addon.runtime import executor

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def user_folder(tmp_path, monkeypatch):
    """No test sees the presets of whoever runs it."""
    monkeypatch.setenv("LAMINA_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("LAMINA_DEBUG", "1")
    return tmp_path / "home"


@pytest.fixture(autouse=True)
def no_launched_children(monkeypatch):
    """A child process would not see what a test has patched. test_executor.py has its own processes for them."""
    monkeypatch.setattr(executor, "LAUNCH_AFTER", float("inf"))


@pytest.fixture
def stl(tmp_path):
    return lambda triangles, name="part.stl": write_stl(tmp_path / name, triangles)


@pytest.fixture
def cli(capsys):
    """Runs the command line: exit code, output, and the lines of standard error."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return code, out, err.splitlines()

    return run


@pytest.fixture(scope="session")
def registered():
    import lamina

    lamina.register()
    yield
    lamina.unregister()


@pytest.fixture
def scene(registered):
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.window_manager.lamina_draft.source = ""  # an open machine editor outlives the file
    return bpy.context.scene
