"""The entry point of smartwatchctl.

A command is a module with `configure(parser)` and `run(args) -> exit status`. Only the chosen one is
imported, which keeps `status` quick. Its docstring is its help.
"""

import argparse
import atexit
import gc
import importlib
import json
import os
import sys

from smartwatchd import __version__
from smartwatchd.model.errors import UserError
from smartwatchd.present.text import printable
from smartwatchd.present.usage import UNKNOWN, Parser, add_config_option, prepare_output

_BY_TASK = {
    "See how the drives are": {
        "status": "list the drives and their levels",
        "check": "judge this machine's drives with no daemon, or saved reports",
        "show": "explain one drive's verdict",
        "poll": "read the drives now",
        "selftest": "start a self-test now, or abort one",
        "burn-in": "test new drives, and say whether to keep them",
    },
    "When a drive is failing": {
        "ack": "quieten a drive until it gets worse",
        "report": "print what a warranty claim or a forum post needs",
        "note": "keep a line with a drive",
        "locate": "light a drive's slot, or say where it is",
        "retire": "end a replaced drive's alerts, and keep its history",
        "forget": "delete a drive and its history",
    },
    "Set up this host": {
        "doctor": "check this host's set-up",
        "test-alert": "send a test through every channel",
        "from-smartd": "print our settings for a smartd.conf",
        "install": "install and start the service, from a wheel",
        "uninstall": "remove what install wrote",
    },
    "Move a history": {
        "backup": "write a copy of the database, also while the daemon runs",
        "export": "write this host's history as CSV",
        "import": "add smartd's attribute logs, or an export, to the history",
    },
    "Study a fleet": {
        "replay": "run the daemon's verdicts over a fleet's history",
        "calibrate": "fit a baseline to a fleet's history",
        "evaluate": "measure failures caught and false alarms on a fleet's history",
        "features": "rank a fleet's attributes by how well they foretell failure",
    },
}
COMMANDS = {name: summary for group in _BY_TASK.values() for name, summary in group.items()}
_MODULES = {
    "burn-in": "burn_in",
    "from-smartd": "from_smartd",
    "test-alert": "test_alert",
    "import": "import_",
}
_EXTRAS = {"matplotlib", "pyarrow", "scipy", "sklearn", "threadpoolctl", "tqdm"}


def build_parser(loaded: list[str]) -> Parser:
    """The command line, with the options of those commands that `loaded` names."""
    parser = Parser(prog="smartwatchctl", description="Ask smartwatchd about this host's drives.")
    parser.more_help = _commands_by_task()
    parser.add_argument("--version", action="version", version=f"smartwatchctl {__version__}")
    add_config_option(parser)
    commands = parser.add_subparsers(
        metavar="COMMAND", required=True, help="one of those below; each has its own --help"
    )
    for name in COMMANDS:
        command = commands.add_parser(name, add_help=name in loaded)
        if name in loaded:
            module = importlib.import_module(f"smartwatchd.ctl.commands.{_MODULES.get(name, name)}")
            command.description = module.__doc__
            add_config_option(command, default=argparse.SUPPRESS)
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _commands_by_task() -> str:
    return "".join(
        f"\n{task}:\n" + "".join(f"  {name:13}{summary}\n" for name, summary in group.items())
        for task, group in _BY_TASK.items()
    )


def main(arguments: list[str] | None = None) -> int:
    atexit.register(gc.freeze)  # a last hunt for garbage would be a fifteenth of the time of `status`
    prepare_output()
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        args = build_parser([word for word in arguments if word in COMMANDS]).parse_args(arguments)
        status: int = args.run(args)
        sys.stdout.flush()
        return status
    except UserError as error:
        complaint = str(error)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _EXTRAS:
            raise
        complaint = (
            f"this needs {error.name}, part of the extra smartwatchd[study]; "
            "in the source folder, run: pip install '.[study]'"
        )
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting would flush it again
        return UNKNOWN
    except KeyboardInterrupt:
        return UNKNOWN
    if "--json" in arguments:
        print(json.dumps({"error": complaint}))
    print(f"smartwatchctl: {printable(complaint)}", file=sys.stderr)
    return UNKNOWN
