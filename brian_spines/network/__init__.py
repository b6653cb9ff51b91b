"""The Brian2 objects, and the circuits built from them."""
