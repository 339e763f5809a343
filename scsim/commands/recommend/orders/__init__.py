"""The `recommended` design under the order model, where each design gets stock that suits it."""
