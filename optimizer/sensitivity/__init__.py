"""How costs, and the best design, respond when what was assumed is varied."""
