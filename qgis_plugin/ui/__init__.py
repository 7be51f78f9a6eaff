"""Windows, docks and messages. Nothing here is loaded by qgis_process."""
