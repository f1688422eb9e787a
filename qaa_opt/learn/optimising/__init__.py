"""One descent: parameters, models, terms of the loss, and the optimisers that step on them."""
