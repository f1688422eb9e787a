"""From a problem to circuits that fit a chip."""
