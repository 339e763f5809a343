"""One zone behind one plant, whose best stock has a closed form, and plans with no simulation."""

import math

from optimizer.advice.protection.choice import PlanChooser
from optimizer.advice.protection.offer import Offer
from optimizer.advice.protection.search import ProtectionSearch
from optimizer.solvers.shared.clock import Clock
from tests.support.tables import quiet_load, write_folder

#: A day of stock is 100 units, and costs 1,000 a year. With none, 182,500 a year is lost.
ONE_SOURCE = {
    "products": "product,margin,holding_cost\nkettle,100,10\n",
    "plants": "plant,name,disruption_probability,outage_days\nP,Porto,0.05,30\n",
    "dcs": "dc,name,fixed_cost\nD,Dijon,1000\n",
    "zones": "zone,name\nZ,Zurich\n",
    "demand": "zone,product,quantity\nZ,kettle,36500\n",
}


def one_source(folder, **tables):
    return quiet_load(write_folder(folder / "one-source", ONE_SOURCE | tables))


def best_days(share=0.05, days=30, margin=100, holding=10):
    return max(days * math.log(365 * margin * share / (holding * days)), 0)


def chooser_for(network, design, *, redesign=False, stock_at="both"):
    search = ProtectionSearch(
        network, Offer.of(network, stock_at), design, Clock(600), redesign=redesign
    )
    search.find_best()
    search.find_cheaper()
    return PlanChooser(search)
