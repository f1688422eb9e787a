"""Short rounds of Grover's iteration, each measured and checked: their cost, and their depths."""
