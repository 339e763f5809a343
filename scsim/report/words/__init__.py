"""The sentences and short tables that several commands share."""
