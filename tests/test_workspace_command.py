import re

import pytest


def test_the_command_reports_on_any_lengths(cli):
    code, out, _ = cli("workspace", "--set", "l1=60", "--set", "l2=100")
    assert code == 0 and "Stroke: 80.00 mm" in out and "angle: 53.13°" in out
    assert re.search(r"Swing: none(.|\n)*Workspace: none", cli("workspace", "--set", "r2=900")[1])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("--set", "l1=long"), "number"), (("--set", "l9=1"), "Unknown key"), (("--machine", "marlin"), "no polar")],
)
def test_the_command_says_what_is_wrong(cli, arguments, cause, monkeypatch):
    monkeypatch.delenv("LAMINA_DEBUG")
    code, _, errors = cli("workspace", *arguments)
    assert code == 2 and cause in errors[0]
