"""Memory must not grow with the years."""

import gc

import pytest

import scsim
from scsim.simulation.orders.model import OrderModel
from tests.support.order_cases import case


@pytest.mark.parametrize("reroute", ["off", "always"])
def test_a_finished_batch_is_freed_without_the_garbage_collector(reroute):
    gc.collect()
    gc.disable()
    try:
        scsim.simulate(case("detour").adjust(reroute=reroute), years=3)
        assert not [each for each in gc.get_objects() if type(each) is OrderModel]
    finally:
        gc.enable()
