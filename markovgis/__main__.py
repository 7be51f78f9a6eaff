import sys

from markovgis.cli import program

sys.exit(program())
