"""The program that the desktop bundle starts."""

import runpy
import sys

from eegreview.cli.main import main

_LOKY = "joblib.externals.loky.backend."


def run_as_worker(words: list[str]) -> bool:
    """joblib starts its helpers as `python -m ...` and `python -c ...`, and in a bundle, Python is this."""
    for flag, what, *rest in (words[start:] for start in range(len(words) - 1)):
        if flag == "-m" and what == f"{_LOKY}popen_loky_posix":
            sys.argv = [what, *rest]
            runpy.run_module(what, run_name="__main__")
            return True
        if flag == "-c" and what.startswith(f"from {_LOKY}resource_tracker import main"):
            sys.argv = [flag, *rest]
            exec(what)
            return True
    return False


if not run_as_worker(sys.argv[1:]):
    sys.exit(main())
