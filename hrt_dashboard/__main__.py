"""`python -m hrt_dashboard`."""

import sys

from hrt_dashboard.cli import main

if __name__ == "__main__":
    sys.exit(main())
