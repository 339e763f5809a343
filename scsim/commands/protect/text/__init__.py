"""What `protect` says: its shopping list, findings, cards and warnings."""
