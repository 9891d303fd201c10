"""`python -m bench_core` starts here, and hands its arguments to the command line."""

import sys

from bench_core.cli.main import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
