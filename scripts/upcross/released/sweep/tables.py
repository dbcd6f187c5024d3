from upcross.support.tables import read_table

__all__ = ["read_table"]
