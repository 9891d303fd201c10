"""Views of records: terminal tables and results.csv."""
