"""Any command's result as figures, a page and files."""
