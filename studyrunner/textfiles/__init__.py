"""Files as people save them: encodings, workbooks, tables, numbers and dates.

Every table, whether of orbits, hardware or grid points, goes through the same steps:

1. `decoding` turns bytes into lines, and `workbooks` does so for a sheet.
2. `header` finds the line of headings and decides how the columns are split, using `rows`.
3. The caller's vocabulary says what each heading means. `quantities` builds one from a list of
   quantities and their units.
4. `tables` reads a table whole. Catalogues of orbits are streamed instead, through `columns`.
"""
