"""The `workbench` command. Each subcommand imports what it needs, so that --help is instant."""

import io
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from workbench.cli import arguments
from workbench.errors import WorkbenchError


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # some consoles have no ° or €
    parser = arguments.parser()
    options, extra = parser.parse_known_args(argv)
    if extra and options.module != "servers":  # Jupyter takes its own options
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    options.extra = extra
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that scratch files are removed
    try:
        getattr(import_module(f"workbench.cli.{options.module}"), options.command.replace("-", "_"))(options)
    except (WorkbenchError, OSError) as error:
        print(f"workbench: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("workbench: interrupted; no file was left half written.", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, before)
    return 0
