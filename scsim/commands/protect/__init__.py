"""`scsim protect`: what to buy, where, and what it saves."""
