"""File formats, and every cable cell as one Tree at its operating point."""
