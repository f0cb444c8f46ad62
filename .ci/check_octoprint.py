"""Run by check_profiles, in a scratch folder: OctoPrint prints a file of Lamina's on its virtual printer."""

import json
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

from shapes import box, write_stl

import lamina

BASE = Path("octoprint-base")
KEY = "0123456789abcdef0123456789abcdef"
PATIENCE = 180  # seconds for each step
# All that would reach beyond this machine is switched off.
CONFIG = {
    "server": {
        "firstRun": False,
        **{check: {"enabled": False} for check in ("onlineCheck", "pluginBlacklist", "pythonEolCheck")},
    },
    "plugins": {
        "_disabled": [
            *("announcements", "softwareupdate", "tracking", "errortracking", "discovery", "pluginmanager"),
            *("health_check", "achievements", "backup", "classicwebcam", "pi_support"),
        ],
        "virtual_printer": {"enabled": True},
    },
}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


PORT = free_port()
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def ask(path, body=None, kind="application/json"):
    data = json.dumps(body).encode() if isinstance(body, dict) else body
    request = urllib.request.Request(
        f"http://127.0.0.1:{PORT}/api/{path}", data, {"X-Api-Key": KEY, "Content-Type": kind}
    )
    with OPENER.open(request, timeout=30) as answer:
        return json.loads(answer.read() or "{}")


def wait_for(what, condition):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        try:
            if found := condition():
                return found
        except (OSError, ValueError):
            pass  # it is still starting
        time.sleep(0.5)
    raise AssertionError(f"OctoPrint never came to this: {what}")


def set_up(octoprint):
    shutil.rmtree(BASE, ignore_errors=True)
    BASE.mkdir()
    (BASE / "config.yaml").write_text(json.dumps(CONFIG))
    subprocess.run([*octoprint, "user", "add", "t", "--password", "t", "--admin"], check=True, capture_output=True)
    users = BASE / "users.yaml"
    users.write_text(users.read_text().replace("apikey: null", f"apikey: '{KEY}'"))


def print_file(path):
    wait_for("answering", lambda: ask("version"))
    ask("connection", {"command": "connect", "port": "VIRTUAL"})
    wait_for("connected", lambda: ask("job")["state"] == "Operational")
    heading = f'--cut\r\nContent-Disposition: form-data; name="file"; filename="{path.name}"\r\n\r\n'
    ask("files/local", heading.encode() + path.read_bytes() + b"\r\n--cut--\r\n", "multipart/form-data; boundary=cut")
    analysis = wait_for("the file's analysis", lambda: ask(f"files/local/{path.name}").get("gcodeAnalysis"))
    ask(f"files/local/{path.name}", {"command": "select", "print": True})
    wait_for("the end of the print", lambda: ask(f"files/local/{path.name}").get("prints", {}).get("success"))
    return analysis


if __name__ == "__main__":
    write_stl(Path("tile.stl"), box((6, 6, 0.6)))
    result = lamina.slice("tile.stl", settings={"bed_temperature": 30, "min_layer_time": 0})
    lamina.export(result, "tile.gcode")
    command = [sys.argv[1], "--basedir", str(BASE)]
    set_up(command)
    serve = [*command, "serve", "--iknowwhatimdoing", "--host", "127.0.0.1", "--port", str(PORT)]
    with subprocess.Popen(serve, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            measured = print_file(Path("tile.gcode"))["filament"]["tool0"]["length"]
        finally:
            server.kill()
    stated = float(Path("tile.gcode").read_text().partition("; filament used [mm] = ")[2].split()[0])
    prime_line = 8
    assert abs(measured - prime_line - stated) < 0.02, (measured, stated)
    print(f"OctoPrint printed the file to its end, and measures the {stated} mm of filament that it states")
