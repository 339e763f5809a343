"""The library's arguments: what pandas users pass works, and a wrong kind is named."""

import pandas as pd
import pytest

import scsim
from optimizer.model.errors import suggest
from tests.support.networks import hand_network


@pytest.fixture(scope="module")
def found():
    return scsim.optimize(hand_network())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda found: found.front.id_of(3), "the name is 3, but must be one of efficient"),
        (lambda found: found.network.adjust(risk=3), "risk is 3"),
        (lambda found: found.network.adjust(scale=2), "scale is 2, but must be a mapping"),
        (lambda found: found.network.adjust(probabilities=0.1), "must be a mapping"),
        (lambda found: found.network.adjust(stock_days="7"), "stock_days is '7'"),
        (lambda found: scsim.evaluate(found.network, found), "a design is of type OptimizeResult"),
        (
            lambda found: scsim.evaluate(found.network, front=found.network),
            "front is of type Network",
        ),
        (lambda found: scsim.save("results", found), "the result to save is 'results'"),
        (lambda found: scsim.save(found, None), "the place to save in is None"),
        (lambda found: scsim.plot(found, ax=3), "ax is 3"),
    ],
)
def test_a_wrong_kind_of_argument_is_named(found, call, message):
    with pytest.raises(scsim.InputError, match=message):
        call(found)


def test_series_serve_as_ids_and_probabilities(found):
    network = found.network.adjust(risk="dc", probabilities=pd.Series({"dc:D0": 1, "dc:D1": 1}))
    ids = found.to_frame()["id"]
    costs = scsim.evaluate(network, ids, front=found).to_frame()
    assert list(costs["design"]) == [str(id_) for id_ in ids]
    assert set(costs["expected_disruption_cost"]) == {6000}  # the whole margin


def test_a_far_name_is_not_suggested_beside_a_near_one():
    assert suggest("Valencia", ["Salamanca", "València", "Almería"]) == "; did you mean 'València'?"
