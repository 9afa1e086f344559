"""The decoder, and late acceptance hill climbing."""
