"""`python -m ascento_drake` is the `ascento` command."""

import sys

from ascento_drake.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
