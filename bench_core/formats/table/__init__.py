"""This package reads tables with one row for each stop, as spreadsheets save them."""
