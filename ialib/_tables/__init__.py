"""From tables and scenario files to a scenario.

`load.py` is the way in. Every table, whatever it is about, is read by `table.py`, which gives an account of
all that it holds. `parts/` adds what only an item table needs.
"""
