"""Users' files, from bytes to events. Each folder imports only from those before it.

words       what headers and status words say; every later step consults them
containers  text, workbooks and JSON, as rows of cells
table       the separator or sheet, the header and body, numbers and dates
meaning     the role of each column, and what its codes stand for
kinds       each kind of table, turned into events
output      tables and other files that reldb writes
"""
