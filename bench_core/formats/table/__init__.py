"""Reading tables with one row for each stop, as spreadsheets save them.

`grid` cuts the text into cells, `header` finds the column titles, and `body` picks the rows that are stops. `stops`
makes an instance of them, with the help of `times` and `matrix`.
"""
