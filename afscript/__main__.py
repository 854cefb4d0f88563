import sys

from afscript.cli import main

sys.exit(main())
