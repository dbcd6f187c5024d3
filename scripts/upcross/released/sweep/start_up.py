def load_seaborn() -> None:
    """The figures import it themselves."""
