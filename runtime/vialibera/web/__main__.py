"""The web process, as the scan starts it. It is not a command for people."""

import sys

from vialibera.scan.messages import Descriptors
from vialibera.web.process import main

if __name__ == "__main__":
    sys.exit(main(Descriptors(*map(int, sys.argv[1:]))))
