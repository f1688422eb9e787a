"""The one way in for users' circuits: read, lowered to a few kinds of gate, and checked."""
