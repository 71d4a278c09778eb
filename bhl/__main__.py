"""The entry point. It imports next to nothing before it can take Ctrl-C."""

import gc
import sys

from bhl.model.interrupts import INTERRUPTED, was_interrupted


def main() -> None:
    # Modules, large specs and plans are millions of objects that are all kept. Collections would only rescan them.
    gc.set_threshold(200_000, 50, 100)
    try:
        from bhl import cli

        cli.main()
    except BaseException as error:
        if not was_interrupted(error):
            raise
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
