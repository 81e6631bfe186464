"""Real processes, inspection and measurements: their keys, the routes that they give, and what is told of them."""
