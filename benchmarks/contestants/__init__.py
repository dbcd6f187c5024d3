"""The simulators under comparison. Each is imported only by the process that runs it."""
