"""From results to disk, and saved fronts back again."""
