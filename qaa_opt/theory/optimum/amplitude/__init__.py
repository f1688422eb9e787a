"""The bad amplitude as a polynomial: its values, roots and peaks, and its phases."""
