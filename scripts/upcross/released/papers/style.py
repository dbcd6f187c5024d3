from upcross.plots.style import save

__all__ = ["save"]
