import sys

from relsym.cli.main import main

sys.exit(main())
