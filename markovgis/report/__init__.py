"""What people read: sentences, maps, area tables and the report."""

from importlib import import_module
from typing import Any

# Imported on first use: `markovgis site` needs neither matplotlib nor pandas.
_HOMES = {
    "area_table": "areas",
    "draw_map": "maps",
    "write_report": "document",
    "zone_table": "zones",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
