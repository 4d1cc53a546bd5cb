"""The ground and the works in it: soils, boreholes, sections and phases."""
