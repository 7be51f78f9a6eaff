"""Markov chain maps and pest outbreak models from yearly surveys."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from markovgis.errors import InputError, MarkovGISError, MarkovGISWarning, ResultsError

if TYPE_CHECKING:
    from markovgis.analysis_dataset import analyze as analyze
    from markovgis.forecast_dataset import backtest as backtest
    from markovgis.forecast_dataset import forecast as forecast
    from markovgis.results.dataset import open_results as open_results
    from markovgis.results.dataset import save as save
    from markovgis.stack.cube import open_stack as open_stack

__version__ = "0.1.0"

# Imported on first use, so that `markovgis --help` loads no scientific library.
_HOMES = {
    "analyze": "markovgis.analysis_dataset",
    "backtest": "markovgis.forecast_dataset",
    "forecast": "markovgis.forecast_dataset",
    "open_results": "markovgis.results.dataset",
    "open_stack": "markovgis.stack.cube",
    "save": "markovgis.results.dataset",
}

__all__ = ["InputError", "MarkovGISError", "MarkovGISWarning", "ResultsError"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'markovgis' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
