"""`scsim import`: the user's own files as a network, a log and shipments."""
