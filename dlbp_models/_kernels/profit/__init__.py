"""What the searches for the most profitable partial disassembly share."""
