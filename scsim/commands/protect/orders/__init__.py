"""`protect` under the order model: levels by site and product, judged day by day."""
