"""Notebooks executed and turned into pages: one report, or a portfolio of them."""
