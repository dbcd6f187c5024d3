"""The verbs of the public interface, which `upcross` exports."""
