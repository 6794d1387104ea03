"""From measurements to a figure's table, and from that to its picture."""
