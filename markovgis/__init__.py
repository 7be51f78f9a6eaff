"""Markov chain maps and pest outbreak models from yearly surveys."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from markovgis.errors import InputError, MarkovGISError, MarkovGISWarning, ResultsError

if TYPE_CHECKING:
    from markovgis.jobs.analysis_dataset import analyze as analyze
    from markovgis.jobs.forecast_dataset import backtest as backtest
    from markovgis.jobs.forecast_dataset import forecast as forecast
    from markovgis.report.areas import area_table as area_table
    from markovgis.report.document import write_report as write_report
    from markovgis.report.maps import draw_map as draw_map
    from markovgis.report.zones import zone_table as zone_table
    from markovgis.results.dataset import open_results as open_results
    from markovgis.results.dataset import save as save
    from markovgis.stack.cube import open_stack as open_stack

__version__ = "0.1.0"

# Imported on first use, so that `markovgis --help` loads no scientific library.
_HOMES = {
    "analyze": "markovgis.jobs.analysis_dataset",
    "area_table": "markovgis.report.areas",
    "backtest": "markovgis.jobs.forecast_dataset",
    "draw_map": "markovgis.report.maps",
    "forecast": "markovgis.jobs.forecast_dataset",
    "open_results": "markovgis.results.dataset",
    "open_stack": "markovgis.stack.cube",
    "save": "markovgis.results.dataset",
    "write_report": "markovgis.report.document",
    "zone_table": "markovgis.report.zones",
}

__all__ = ["InputError", "MarkovGISError", "MarkovGISWarning", "ResultsError"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'markovgis' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
