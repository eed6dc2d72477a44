"""``python -m memvasicek``."""

import sys

from memvasicek.cli import main

if __name__ == "__main__":
    sys.exit(main())
