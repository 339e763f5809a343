"""Figures and the HTML page. They show results and compute none."""
