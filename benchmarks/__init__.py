"""Speed and memory against their targets, on real data. Timings never gate the tests."""
