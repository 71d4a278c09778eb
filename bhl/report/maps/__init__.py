"""A plan's footprints with their figures, for QGIS and Google Earth."""
