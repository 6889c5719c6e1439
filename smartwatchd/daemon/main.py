"""The entry point of smartwatchd. What it imports at the top, the privileged reader holds too."""

import os
import sys
from argparse import Namespace
from typing import NoReturn

from smartwatchd import __version__
from smartwatchd.config.file import read_files_with
from smartwatchd.config.load import load_settings
from smartwatchd.daemon.account import become, keep_code_reachable, prepare_state, state_owner
from smartwatchd.daemon.allocator import tune_allocator
from smartwatchd.model.errors import UserError
from smartwatchd.present.text import printable
from smartwatchd.present.usage import UNKNOWN, Parser, add_config_option, prepare_output
from smartwatchd.reader.allowlist import allowlist_of
from smartwatchd.reader.privileges import PR_SET_DUMPABLE, drop_capabilities, holds_capabilities, prctl
from smartwatchd.reader.remote import RemoteReader
from smartwatchd.reader.supervisor import start_supervisor


def build_parser() -> Parser:
    parser = Parser(prog="smartwatchd", description="Watch this host's drives, in the foreground.")
    parser.add_argument("--version", action="version", version=f"smartwatchd {__version__}")
    add_config_option(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--once", action="store_true", help="poll once, then print and exit as status does")
    mode.add_argument("--check-config", action="store_true", help="check the settings, and exit")
    return parser


def main() -> NoReturn:
    prepare_output()
    args = build_parser().parse_args()
    tune_allocator()
    try:
        status = _run(args)
    except UserError as error:
        print(f"smartwatchd: {printable(str(error))}", file=sys.stderr)
        status = UNKNOWN
    sys.stdout.flush()
    os._exit(status)  # a normal exit would wait for threads that a hung drive or server is holding


def _run(args: Namespace) -> int:
    """Until the capabilities are dropped, it reads only its own code and the settings files."""
    settings = load_settings(args.config)
    owner = state_owner(settings.state_dir)
    user = owner.st_uid if owner else os.geteuid()
    if privileged := holds_capabilities():
        prctl(PR_SET_DUMPABLE, 0)  # users' commands share our user, and must not read or trace us
    # A reader with no more rights than the daemon has no reason to distrust that user's links.
    supervisor = start_supervisor(args.config, allowlist_of(settings), user if privileged else 0)
    if os.geteuid() == 0:
        keep_code_reachable(user)

    # numpy reads this on import. Our matrices are tiny, and OpenBLAS's threads would keep the capabilities.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from smartwatchd.daemon import logs, modes, service
    from smartwatchd.daemon.control import server
    from smartwatchd.web import socket_server

    logs.start_logging()
    sys.setswitchinterval(0.001)  # so that a scrape gets its turn in the midst of a poll
    if os.geteuid() == 0 and not args.check_config:
        prepare_state(settings.state_dir, owner)
    if not (args.check_config or args.once):
        socket_server.reserve(settings.metrics.listen)
        if os.geteuid() == 0:
            server.reserve(settings.socket, user)
    if owner:
        become(owner)
    drop_capabilities()

    reader = RemoteReader(supervisor)
    read_files_with(reader.read_file, reader.list_drop_ins)
    if args.check_config:
        return modes.check(settings)
    if args.once:
        reader.watch(lambda: None)
        return modes.poll_once(settings, reader)
    return service.Service(settings, args.config, reader).run()
