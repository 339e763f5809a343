"""The solver for any network: hubs, direct lanes, sizes, products and every sourcing rule."""
