"""Speed and memory, beside other simulators and beside the targets. Run `python -m benchmarks --help`."""
