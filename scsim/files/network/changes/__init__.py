"""Changes to the tables of a loaded network: `TARGET.COLUMN=VALUE`.

`targets` finds the rows and the column, `values` edits them, and `editor` builds the network again.
"""
