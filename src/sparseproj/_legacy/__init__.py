"""Released names that today's design has no use for. Only `moved.py` leads here."""
