"""Guessing which table of the format a file holds, and which of its columns is which."""
