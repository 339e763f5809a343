"""The exact results of inventory theory, by which runs of the order model are judged."""

from validation.inventory.chains import NoExactResult
from validation.inventory.exact import ExactInventory, exact_inventory

__all__ = ["ExactInventory", "NoExactResult", "exact_inventory"]
