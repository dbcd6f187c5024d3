from upcross.plots.study_figure import draw_study

__all__ = ["draw_study"]
