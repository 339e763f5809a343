"""Supply-chain network design under disruption."""
