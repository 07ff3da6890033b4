"""The belief DAG: the space of a mediator who draws whole plans."""
