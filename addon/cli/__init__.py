"""The command line: `lamina …`, and `blender --command lamina …`."""

import logging
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext

from ..runtime import plugins
from ..runtime.errors import LaminaError
from ..runtime.registry import Lazy
from .arguments import parse_arguments
from .list_command import print_listing
from .terminal import print_error, showing_log

log = logging.getLogger(__name__)

INTERRUPTED_EXIT_CODE = 130  # as a shell reports Ctrl-C

# Each takes the options and returns the exit code. They import numpy, which `lamina list` does without.
_COMMANDS = {
    "slice": Lazy(__name__, ".slice_command", "slice_all"),
    "check": Lazy(__name__, ".check_command", "check_all"),
    "import": Lazy(__name__, ".import_command", "import_profile"),
    "calibrate": Lazy(__name__, ".calibrate_command", "write_calibration"),
    "workspace": Lazy(__name__, ".workspace_command", "print_workspace"),
    "generate": Lazy(__name__, ".generate_command", "write_test_build"),
}


def main(argv: Sequence[str] | None = None, in_blender: bool = False) -> int:
    """Runs one command, and returns its exit code. Without `argv` it takes the process to be Lamina's own."""
    try:
        options = parse_arguments(sys.argv[1:] if argv is None else argv, in_blender)
        with showing_log() if getattr(options, "verbose", False) else nullcontext():
            return _run_command(options, owns_process=argv is None)
    except SystemExit as done:  # after --help or --version; Blender wants the code returned
        return int(done.code or 0)
    except LaminaError as error:
        print_error(str(error))
        return error.exit_code
    except KeyboardInterrupt:
        log.debug("Interrupted")
        print_error("Stopped. No unfinished file was left.")
        return INTERRUPTED_EXIT_CODE
    except BrokenPipeError:
        log.debug("The reader of the output has gone, as with `lamina list | head`")
        # Or Python would fail again as it flushes the output at its end.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _run_command(options: Namespace, owns_process: bool) -> int:
    """Loads the plug-ins, runs the chosen command, and returns its exit code."""
    for problem in plugins.load():
        print_error(f"warning: {problem}")
    if options.command == "list":
        print_listing(options.topic)
        sys.stdout.flush()
        return 0
    if owns_process:
        from .process import tune_process

        tune_process()
    return _COMMANDS[options.command](options)
