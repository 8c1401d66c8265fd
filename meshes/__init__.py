"""Sample characters, and the generator that makes them and feeds the tests."""
