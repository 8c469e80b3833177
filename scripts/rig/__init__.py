"""A private cupsd with tillroll installed in it, for the demo, the tests and the benchmarks."""
