"""The generator behind the samples, the tests, the benchmarks and the training."""
