"""The columns of a table as features: their roles, their values and their scaling."""
