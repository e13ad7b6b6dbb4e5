"""`python -m pclift` is the `pclift` command."""

import sys

from pclift._cli import main

if __name__ == "__main__":
    sys.exit(main())
