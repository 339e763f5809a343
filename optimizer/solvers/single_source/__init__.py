"""Solvers that prove what they find: complete fronts, bounded gaps and optimal designs."""
