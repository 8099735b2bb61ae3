"""Trains, timetables and meters to load per section."""
