"""Networks, designs, risk sources and the one evaluator of c(O) and c(E)."""
