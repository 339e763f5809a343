"""From tables to a network, and to the designs, scenarios and ranges that go with it."""
