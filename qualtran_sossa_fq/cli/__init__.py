"""The `sossa-fq` command."""

import io
import json
import os
import sys
from collections.abc import Sequence

from qualtran_sossa_fq.cli.arguments import parse_arguments
from qualtran_sossa_fq.cli.commands import COMMANDS
from qualtran_sossa_fq.errors import InputError

BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The status is 0, or 1 for a failed verification, or 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    try:
        outcome = COMMANDS[arguments.command](arguments)
        print(json.dumps(outcome.data, indent=2) if arguments.json else outcome.report, flush=True)
    except InputError as error:
        print(f"sossa-fq: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("sossa-fq: error: out of memory; try a smaller system or n_p", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("sossa-fq: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has had enough. Keep Python's last flush from complaining.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return outcome.status
