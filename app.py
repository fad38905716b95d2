"""`python app.py` serves the dashboard, as `hrt-dashboard serve` does."""

import sys

from hrt_dashboard.cli import main

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))
