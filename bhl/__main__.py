"""The entry point. It imports next to nothing before it can take Ctrl-C."""

import sys

from bhl.model.interrupts import INTERRUPTED, was_interrupted


def main() -> None:
    try:
        from bhl import cli

        cli.main()
    except BaseException as error:
        if not was_interrupted(error):
            raise
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
