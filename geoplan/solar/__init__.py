"""Irradiance per section, installable kWp and PV output over the year."""
