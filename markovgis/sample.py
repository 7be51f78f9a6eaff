"""The simulated sample that ships with the package."""

from pathlib import Path


def sample_folder() -> Path:
    """The folder of simulated yearly grasshopper maps of Wyoming, 1944-1996."""
    package = Path(__file__).parent
    installed = package / "sample_rasters" / "wyoming"
    return installed if installed.is_dir() else package.parent / "sample_rasters" / "wyoming"
