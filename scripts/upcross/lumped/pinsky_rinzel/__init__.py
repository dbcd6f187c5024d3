"""The Pinsky-Rinzel model."""
