"""The results folder: writing it safely, reopening it, and styling it for QGIS."""
