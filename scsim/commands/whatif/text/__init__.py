"""What the four what-if studies say."""
