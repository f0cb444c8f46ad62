#!/usr/bin/env bash
# with_bpy.sh SCRIPT [ARGUMENT...]: runs it in whichever Blender set_up.sh found. Its arguments follow "--".
set -euo pipefail
venv=$(cd "$(dirname "$0")/../.venv" && pwd)
[[ -e $venv/blender-program ]] || exec "$venv/bin/python" "$1" -- "${@:2}"
PYTHONPATH=$venv/blender-site exec "$(<"$venv/blender-program")" --background --factory-startup \
  --python-use-system-env --python-exit-code 1 --python "$1" -- "${@:2}"
