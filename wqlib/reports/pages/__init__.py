"""What a reader opens: the pages, the tables and the workbook."""
