from plans import plan_of, table_of

__all__ = ["plan_of", "table_of"]
