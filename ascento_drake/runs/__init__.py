"""Scenarios, running them, logs, plots and analysis."""
