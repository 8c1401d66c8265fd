"""The learned prior: a small network that says which part of a solid is which, and where its joints are."""
