"""Circuits whose diffusers are fitted to a chip, and the search that finds them."""
