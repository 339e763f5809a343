"""What to do: the recommended design, a milder bad year, stock levels and what to buy."""
