"""Restrictions and chosen objectives, answered in stages around the methods that know neither."""
