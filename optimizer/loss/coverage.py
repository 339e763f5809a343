"""Which networks the loss formulas cover.

They describe the flow model: steady demand, goods that arrive at once, lost sales, and stock in
days of cover. For a network under the order model they still give a figure, the flow model's, which
can rank designs. But it is then no expectation of what the simulator plays, and is never exact.

Being covered is needed for an exact figure, and is not enough. Each formula's file says when it is
exact, and its result says whether it was.
"""

from optimizer.model.network import Network


def covers(network: Network) -> bool:
    """Whether the formulas describe the model that simulates this network."""
    return network.model == "flow"
