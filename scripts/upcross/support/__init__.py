"""What every layer may use: files, arrays and the kernel cache. Knows no neurons."""
