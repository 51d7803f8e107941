"""Proven figures: functions of targets and class tables, not of codes."""
