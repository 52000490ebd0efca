"""Samples, calendars, units and errors: what every other part of wqlib speaks in."""
