"""`python -m beatwarp_host` is the `beatwarp` command."""

import sys

from .cli import main

sys.exit(main())
