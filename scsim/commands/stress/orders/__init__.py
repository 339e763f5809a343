"""`scsim stress` under the order model: what outages and surges add to the same demand."""
