import pytest

from tests.report import scenes


@pytest.fixture(scope="session")
def patchwork(tmp_path_factory):
    """An analysis of `scenes.STATES`, on an equal-area grid of 100-hectare cells."""
    return scenes.analyze(tmp_path_factory.mktemp("patchwork"))


@pytest.fixture(scope="session")
def awkward_zones(tmp_path_factory):
    quarters = [scenes.cells(top, left, top + 6, left + 8) for top in (0, 6) for left in (0, 8)]
    path = tmp_path_factory.mktemp("zones") / "ranches.gpkg"
    return scenes.write_zones(path, quarters, scenes.AWKWARD)
