import sys

from markovgis.cli import main

sys.exit(main())
