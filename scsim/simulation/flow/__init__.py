"""The flow model: steady demand, continuous flows and no calendar, from event to event."""
