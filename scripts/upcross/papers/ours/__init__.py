"""Figures of our own, which are built and checked like those of a paper."""

TITLE = "Beyond the papers"

FIGURES = {"fig1": ("trust",)}
