"""The frozen data that everything passes on."""
