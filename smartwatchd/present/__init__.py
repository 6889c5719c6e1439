"""Those words for people: safe text, tables, and the overview of a host."""
